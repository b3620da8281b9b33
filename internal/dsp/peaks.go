package dsp

import (
	"cmp"
	"math"
	"slices"
)

// Peak is a narrow rise in a power spectrum.
type Peak struct {
	// Bin is its centre of gravity, and Width the bins that it covers.
	Bin   float64
	Width int
	// Power is the sum of what stands above the floor.
	Power float64
}

// Peaks finds what stands a ratio above the median of so many bins on each side,
// strongest first. A step in the spectrum is no peak. Bins of 0 are unknown.
func Peaks(power []float32, side int, prominence float32) (peaks []Peak) {
	var known []float32
	median := func(from, to int) float32 {
		known = known[:0]
		for _, p := range power[max(from, 0):min(to, len(power))] {
			if p > 0 {
				known = append(known, p)
			}
		}
		if len(known) < max(side/4, 1) {
			return 0
		}
		slices.Sort(known)
		return known[len(known)/2]
	}
	// Half of the bins on a side must lie far under a peak. Counting them is cheaper than a median.
	clears := func(bin, from, to int) bool {
		low, high := 0, 0
		for _, p := range power[max(from, 0):min(to, len(power))] {
			if p*prominence > power[bin] {
				if high++; high > side/2 {
					return false
				}
			} else if p > 0 {
				low++
			}
		}
		return low >= high || low+high < side/4
	}
	lowest := float32(math.MaxFloat32)
	for _, p := range power {
		if p > 0 && p < lowest {
			lowest = p
		}
	}
	for bin := 0; bin < len(power); bin++ {
		from, to := bin-side, bin+1+side
		if !(power[bin] >= prominence*lowest) || !clears(bin, from, bin) || !clears(bin, bin+1, to) {
			continue
		}
		floor := max(median(from, bin), median(bin+1, to))
		if floor == 0 || power[bin] < prominence*floor {
			continue
		}
		first, last := bin, bin
		for first > max(from, 0) && power[first-1] > 2*floor {
			first--
		}
		for last+1 < min(to, len(power)) && power[last+1] > 2*floor {
			last++
		}
		if first == 0 || last == len(power)-1 || power[first-1] == 0 || power[last+1] == 0 {
			continue // it may be the skirt of something out of sight
		}
		peak := Peak{Width: last - first + 1}
		for i := first; i <= last; i++ {
			excess := float64(power[i] - floor)
			peak.Bin, peak.Power = peak.Bin+float64(i)*excess, peak.Power+excess
		}
		peak.Bin /= peak.Power
		peaks, bin = append(peaks, peak), last
	}
	slices.SortStableFunc(peaks, func(a, b Peak) int { return cmp.Compare(b.Power, a.Power) })
	return peaks
}
