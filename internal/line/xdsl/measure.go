package xdsl

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// meter holds what was last measured on a channel's symbols.
type meter struct {
	mer           float64 // dB
	readings      record.Values
	plots         []*record.Plot
	evidence      record.Evidence
	constellation []complex64
	stages        []record.Stage // at the last interruption
	beyondProbe   []int

	// merSum and marginSum add up the measurements.
	merSum, marginSum, measurements float64
	erroredSymbols                  [2]int64
	// rhythm is the symbols' misfit at 0, 1 and 2 times TCM-ISDN's 400 Hz.
	rhythm [3]complex128
}

// observe takes each data symbol's fit.
func (c *channel) observe(s *showtime, fit dmt.Fit, bins []complex64) {
	const memory, mostImpulses, isdnRate = 2048, 1000, 400
	now := s.now()
	turn, phasor := dsp.Phasor(2*math.Pi*isdnRate*now.Seconds()), complex(float64(fit.Misfit), 0)
	for i := range c.rhythm {
		c.rhythm[i], phasor = c.rhythm[i]*(1-1.0/memory)+phasor, phasor*turn
	}
	if !fit.Hit {
		return
	}
	// The slicer's errors cannot show more than the points' spacing, and the energy shows only a strong impulse.
	level := max(units.DB(float64(fit.Misfit))-c.mer, units.DB(s.Bitmaps[s.BitmapOf(0)].Excess(bins)))
	length, impulses := time.Duration(float64(time.Second)/s.SymbolRate()), c.evidence.Impulses
	if last := len(impulses) - 1; last >= 0 && s.hits > 0 {
		impulses[last].Length, impulses[last].LevelDB = impulses[last].Length+length, max(impulses[last].LevelDB, level)
	} else if last < mostImpulses {
		c.evidence.Impulses = append(impulses, record.Impulse{Time: now, Length: length, LevelDB: level})
	}
}

// isdnCrosstalk is how far the noise in one half of TCM-ISDN's period is above that in the other, in
// dB, on a line without Annex C. Impulses have the second harmonic too, which a square wave lacks.
func (c *channel) isdnCrosstalk() (db float64, present bool) {
	const leastSymbols, leastDepth = 300, 0.3
	mean, first := real(c.rhythm[0]), cmplx.Abs(c.rhythm[1])
	depth := min(0.99, first/mean*math.Pi/2)
	return units.DB((1 + depth) / (1 - depth)), mean > leastSymbols && depth > leastDepth && cmplx.Abs(c.rhythm[2]) < first/2
}

// tally is what one bitmap's tones add up to.
type tally struct {
	loaded, unknown, bits int
	snr, margin           float64 // means over the loaded tones, in dB
	beyond                []int
	snrs, loads           []float32 // by tone, to plot
}

func (s *showtime) tally(n int) (t tally) {
	// Where no constellation shows, the SNR gives an estimate: with the code's gain and the usual margin.
	const gap = 9.8 - 4 + 6
	b, needed, tables := s.Bitmaps[n], float64(dmt.NeededErrorCoded), s.channel.tables
	if tables != nil && !tables.Trellis {
		needed = dmt.NeededError
	}
	nothing := float32(math.NaN())
	for tone, unit := range b.Unit {
		if t.snrs, t.loads = append(t.snrs, nothing), append(t.loads, nothing); unit == 0 {
			continue
		}
		snr, bits := units.DB(b.SNR(tone)), b.Bits[tone]
		if t.snrs[tone] = float32(snr); bits == 0 && !hasBits(tables) && s.Seen[n][tone] == dmt.Unknown {
			bits, t.unknown = min(dmt.MaxBits, int(math.Log2(1+units.FromDB(snr-gap)))), t.unknown+1
		}
		if t.loads[tone] = float32(bits); bits == 0 {
			continue
		}
		margin := snr - units.DB(dmt.NeededSNR(bits, needed))
		if t.loaded, t.bits, t.snr, t.margin = t.loaded+1, t.bits+bits, t.snr+snr, t.margin+margin; margin < -1 {
			t.beyond = append(t.beyond, tone)
		}
	}
	t.snr, t.margin = t.snr/float64(max(t.loaded, 1)), t.margin/float64(max(t.loaded, 1))
	return t
}

// measure takes the present state of showtime.
func (c *channel) measure() {
	s := c.showtime
	t := s.tally(fext)
	c.mer, c.beyondProbe = units.Round(t.snr, 1), t.beyond
	c.merSum, c.marginSum, c.measurements = c.merSum+t.snr, c.marginSum+t.margin, c.measurements+1
	frequencies := make([]float64, s.Tones.High)
	for tone := range frequencies {
		frequencies[tone] = float64(tone) * dmt.Spacing
	}
	plot := func(name string, values []float32) {
		c.plots = append(c.plots, &record.Plot{Name: name, Axis: record.AxisFrequency, X: frequencies, Y: values})
	}
	level, levels, response := c.measureChannel()
	c.plots, c.readings = nil, record.Values{
		{Name: record.ValueMER, Number: c.mer}, {Name: record.ValueMargin, Number: units.Round(t.margin, 1)},
		{Name: record.ValueLevel, Number: units.Round(level, 1)}, {Name: record.ValueSymbolRate, Number: units.Round(s.SymbolRate()*s.Nominal/s.Step, 4)},
		record.Count("tones_loaded", int64(t.loaded)), record.Count("bits_per_symbol", int64(t.bits)),
	}
	plot(record.PlotSNR, t.snrs)
	plot(record.PlotBits, t.loads)
	plot(record.PlotLevel, levels)
	plot(record.PlotResponse, response)
	if len(s.Bitmaps) > 1 {
		n := s.tally(next)
		c.readings = append(c.readings, record.Value{Name: "annex_c_profile", Text: c.profile(s.Bitmaps)}, record.Value{Name: "snr_fext_db", Number: c.mer})
		if c.beyondProbe = mergeTones(t.beyond, n.beyond); n.loaded > 0 {
			c.readings = append(c.readings, record.Value{Name: "snr_next_db", Number: units.Round(n.snr, 1)}, record.Count("bits_per_next_symbol", int64(n.bits)),
				record.Value{Name: "tcm_isdn_db", Number: units.Round(s.noiseRise(), 1)})
			c.plots[0].Name = "snr_fext_db"
			plot("snr_next_db", n.snrs)
			plot("bits_next", n.loads)
		}
	} else if db, present := c.isdnCrosstalk(); present {
		c.readings, c.evidence.Impulses = append(c.readings, record.Value{Name: "tcm_isdn_db", Number: units.Round(db, 1)}), nil
	}
	if c.readings = append(c.readings, record.Count("tones_beyond_probe", int64(len(c.beyondProbe)))); len(c.beyondProbe) > 0 {
		c.readings = append(c.readings, record.Value{Name: "lost_tones", Text: ranges(c.beyondProbe)})
	}
	if t.unknown > 0 {
		c.readings = append(c.readings, record.Count("tones_estimated", int64(t.unknown)))
	}
	c.constellation = s.Bitmaps[fext].Constellation()
}

// noiseRise is the mean, over the tones of both bitmaps, of the NEXT symbols' noise over the FEXT symbols', in dB.
func (s *showtime) noiseRise() float64 {
	var sum, count float64
	for _, tone := range s.Bitmaps[next].Sent() {
		if s.Bitmaps[fext].Bits[tone] > 0 && s.Bitmaps[next].Bits[tone] > 0 {
			sum, count = sum+units.DB(float64(s.Bitmaps[next].Noise(tone)))-units.DB(float64(s.Bitmaps[fext].Noise(tone))), count+1
		}
	}
	return sum / max(count, 1)
}

// measureChannel fills in the evidence, and gives the whole level in dB, each tone's in dB/Hz, and the response against its best tone.
func (c *channel) measureChannel() (level float64, levels, response []float32) {
	s := c.showtime
	b, toPower, e := s.Bitmaps[fext], 2/float64(s.Size*s.Size), &c.evidence
	e.Pair, e.StepHz, e.Response, e.Noise = true, dmt.Spacing, make([]complex64, len(b.Unit)), make([]float32, len(b.Unit))
	total, best := dsp.Energy(b.Unit), float32(0)
	for _, tone := range b.Sent() {
		gain := params.UnitGain
		if hasBits(c.tables) && c.tables.Bitmaps()[fext].Gain(tone) > 0 {
			gain = c.tables.Bitmaps()[fext].Gain(tone)
		}
		e.Response[tone], e.Noise[tone] = dsp.Scale(b.Unit[tone], params.UnitGain/float32(gain)), b.Noise(tone)/float32(total)
		best = max(best, dsp.Power(e.Response[tone]))
	}
	for tone, unit := range b.Unit {
		if levels, response = append(levels, float32(math.NaN())), append(response, float32(math.NaN())); unit != 0 {
			levels[tone] = float32(units.DB(float64(dsp.Power(unit))*toPower/dmt.Spacing) + c.out.LevelOffset)
			response[tone] = float32(units.DB(float64(dsp.Power(e.Response[tone]) / best)))
		}
	}
	return units.DB(total*toPower) + c.out.LevelOffset, levels, response
}

func mergeTones(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// ranges words tones that ascend, as in "6-31, 40".
func ranges(tones []int) string {
	const most = 6
	var parts []string
	for i := 0; i < len(tones); i++ {
		first := tones[i]
		for i+1 < len(tones) && tones[i+1] == tones[i]+1 {
			i++
		}
		if len(parts) == most {
			return strings.Join(parts, ", ") + " and more"
		} else if tones[i] == first {
			parts = append(parts, fmt.Sprint(first))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", first, tones[i]))
		}
	}
	return strings.Join(parts, ", ")
}
