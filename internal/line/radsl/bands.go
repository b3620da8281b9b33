package radsl

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/modem"
	"github.com/dslscope/dslscope/internal/units"
)

// Frequencies on the pair, in Hz (5.2.3.3, Table 23).
const (
	narrowestBand = 15e3
	highestBand   = 1.5e6
	// Every upstream begins below splitLow, and no downstream does. The gap between them lies under splitHigh.
	splitLow, splitHigh = 125e3, 245e3
)

// spectrum finds the bands that signals fill.
type spectrum struct {
	source      capture.Info
	periodogram *dsp.Periodogram
	power       []float32
}

func newSpectrum(source capture.Info) *spectrum {
	const resolution = 1500 // Hz
	periodogram := dsp.NewPeriodogram(int(min(source.Rate/resolution, 1<<16)))
	return &spectrum{source, periodogram, make([]float32, periodogram.Size())}
}

// isSymmetric tells real samples that were saved as IQ, whose every band is there twice.
func (s *spectrum) isSymmetric() bool {
	var unlike, total float32
	for bin := 1; bin < len(s.power)/2; bin++ {
		a, b := s.power[bin], s.power[len(s.power)-bin]
		unlike, total = unlike+max(a-b, b-a), total+a+b
	}
	return unlike < 0.01*total
}

// run is the bins from first up to end.
type run struct{ first, end int }

// bands lists those that stand some dB over the floor. Pieces that a bridged
// tap's notch may have parted are listed joined, and then apart.
func (s *spectrum) bands(samples []complex64, contrast float64) (bands []modem.Band) {
	const segments, floorShare = 128, 0.04
	s.periodogram.Estimate(s.power, samples, segments)
	size, lowest := len(s.power), 0
	if s.source.Real || s.isSymmetric() {
		lowest = size / 2
	}
	binOf := func(hz float64) int {
		return int(max(0, min(float64(size), math.Round(((hz-s.source.Center)/s.source.Rate+0.5)*float64(size)))))
	}
	sorted := slices.Sorted(slices.Values(s.power[lowest:]))
	threshold := sorted[int(floorShare*float64(len(sorted)))] * float32(units.FromDB(contrast))
	low, high := binOf(splitLow), binOf(splitHigh)

	var runs []run
	for bin := lowest; bin < size; bin++ {
		r := run{bin, bin}
		for ; bin < size && s.power[bin] > threshold; bin++ {
			r.end++
		}
		if float64(r.end-r.first)/float64(size)*s.source.Rate < narrowestBand {
			continue
		}
		if r.first < low && r.end > high && low < high && r.first >= binOf(0) {
			gap := low + slices.Index(s.power[low:high], slices.Min(s.power[low:high]))
			runs, r.first = append(runs, run{r.first, gap}), gap
		}
		runs = append(runs, r)
	}
	if down := slices.IndexFunc(runs, func(r run) bool { return r.first >= low }); down >= 0 && down < len(runs)-1 {
		runs = slices.Insert(runs, down, run{runs[down].first, runs[len(runs)-1].end})
	}
	for _, r := range runs {
		band := modem.Band{Low: (float64(r.first)-0.5)/float64(size) - 0.5, High: (float64(r.end)-0.5)/float64(size) - 0.5}
		if band.Width()*s.source.Rate < highestBand {
			bands = append(bands, band)
		}
	}
	return bands
}
