// Package xdsl receives the two standards that share one modem and one latency path:
// ADSL2 and ADSL2+ (G.992.3, G.992.5) with Annex C, and VDSL2 (G.993.2).
package xdsl

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/message"
	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/params"
)

// The lines.
const (
	ADSL2Down = "adsl2-down"
	ADSL2Up   = "adsl2-up"
	VDSL2Down = "vdsl2-down"
	VDSL2Up   = "vdsl2-up"
)

// System is one direction of one standard.
type System struct{ VDSL2, Up bool }

// Line is the system's name.
func (s System) Line() string {
	return pick(s, [2]string{ADSL2Down, ADSL2Up}, [2]string{VDSL2Down, VDSL2Up})
}

// pick takes a system's entry from pairs that have the downstream's first.
func pick[T string | int](s System, adsl2, vdsl2 [2]T) T {
	if s.VDSL2 {
		adsl2 = vdsl2
	}
	if s.Up {
		return adsl2[1]
	}
	return adsl2[0]
}

// standard is its name in a parameter file.
func (s System) standard() string {
	return pick(s, [2]string{"adsl2", "adsl2"}, [2]string{"vdsl2", "vdsl2"})
}

func (s System) opposite() System { return System{s.VDSL2, !s.Up} }

func (s System) eoc() *message.Layer {
	if s.VDSL2 {
		return message.VDSL2EOC
	}
	return message.ADSL2EOC
}

// changeAt is the data symbol after a sync flag, counted from 0, at which new tables begin. It is recalled, and only a first guess.
func (s System) changeAt() int { return pick(s, [2]int{1, 4}, [2]int{9, 9}) }

// mode gives the symbols' shape for tones up to just before top.
func (s System) mode(top int, tables *params.Direction) dmt.Mode {
	if s.VDSL2 {
		size := max(4096, 2<<bits.Len(uint(top-1)))
		return dmt.Mode{Size: size, Prefix: size / 64 * cmp.Or(tables.Extension, 5), Tones: dmt.Band{Low: 1, High: top}, Superframe: 257}
	}
	const equalizerTaps = 48
	// A transform with room above the top tone needs no sharp filter before it.
	size := max(256, 1<<bits.Len(uint(top*23/10)))
	return dmt.Mode{Size: size, Prefix: size / 16, Tones: dmt.Band{Low: 1, High: top}, Superframe: 69, Taps: equalizerTaps}
}

// syncPoints is REVERB in ADSL2 (G.992.3 8.13.4), and in VDSL2 the point of label 3 under the quadrant scrambler (G.993.2 12.3.6.2).
func (s System) syncPoints(tones int) []complex64 {
	points := make([]complex64, tones)
	for tone, pair := range dmt.Sequence(tones, pick(s, [2]int{4, 5}, [2]int{9, 9}), pick(s, [2]int{9, 6}, [2]int{11, 11})) {
		if points[tone] = dmt.Point4(pair); s.VDSL2 {
			points[tone] = dsp.Mul(dmt.Point4(3), dmt.Quarter(int(pair^pair>>1)))
		}
	}
	return points
}

// cores lists the bands in which to look for the direction, clear of the edges that it shares with the other.
func (s System) cores(tables *params.Direction, top int) (cores []dmt.Band) {
	const widest, bridged = 64, 4
	if !hasBits(tables) {
		cores = []dmt.Band{{Low: 76, High: 140}, {Low: 150, High: 214}, {Low: 42, High: 72}}
		if s.Up {
			cores = []dmt.Band{{Low: 8, High: 28}, {Low: 36, High: 56}}
		}
		return slices.DeleteFunc(cores, func(core dmt.Band) bool { return core.High > top })
	}
	var runs []dmt.Band
	for tone, load := range tables.Bitmaps()[0].Bits {
		if last := len(runs) - 1; load == 0 || tone >= top {
			continue
		} else if last >= 0 && tone < runs[last].High+bridged {
			runs[last].High = tone + 1
		} else {
			runs = append(runs, dmt.Band{Low: tone, High: tone + 1})
		}
	}
	slices.SortStableFunc(runs, func(a, b dmt.Band) int { return min(b.High-b.Low, 4*widest) - min(a.High-a.Low, 4*widest) })
	for _, run := range runs[:min(len(runs), 2)] {
		length := run.High - run.Low
		width := min(widest, length*4/5)
		for low := run.Low + min(length-width, 4*widest)/2/(1+min(1, length/(2*widest))); width >= 8 && low+width <= run.High && len(cores) < 3; low += max(width, length/3) {
			cores = append(cores, dmt.Band{Low: low, High: low + width})
		}
	}
	return cores
}

func hasBits(tables *params.Direction) bool {
	return tables != nil && len(tables.Bitmaps()[0].Bits) > 0
}

// topTone is the highest that has a gain, or 0.
func topTone(tables *params.Direction) (top int) {
	for _, b := range tables.Bitmaps() {
		for tone := range b.Bits {
			if b.Gain(tone) > 0 {
				top = max(top, tone)
			}
		}
	}
	return top
}

// pilotGain is 1 where the tables give none.
func pilotGain(tables *params.Direction) int {
	return cmp.Or(tables.Bitmaps()[fext].Gain(tables.Pilot), params.UnitGain)
}

// systemOf tells which direction some tables fit: by the tones that they load or, without those, by their rate.
func systemOf(tables *params.Direction) System {
	const firstVDSL2Down, firstVDSL2Up, mostADSL2UpBits = 96, 600, 15 * 58
	s := System{VDSL2: tables.IsVDSL2()}
	switch loads := tables.Bitmaps()[0].Bits; {
	case len(loads) == 0:
		s.Up = !s.VDSL2 && tables.L(params.F4) <= mostADSL2UpBits
	case s.VDSL2:
		s.Up = !slices.ContainsFunc(loads[min(len(loads), firstVDSL2Down):min(len(loads), firstVDSL2Up)], func(load int) bool { return load > 0 })
	default:
		s.Up = topTone(tables) < 64 && len(loads) < 256
	}
	return s
}
