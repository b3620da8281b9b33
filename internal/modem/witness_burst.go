package modem

import (
	"math"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/units"
)

// burstWitness watches a channel of bursts: within those that decode, and in the gaps.
type burstWitness struct {
	witness
	spans          int     // of samples, since the restart
	wait, interval int     // bursts
	level          float64 // the bursts' power, smoothed
	bursts         int

	// A rise in a gap is an impulse once quiet cells have been seen on both sides.
	quiet, risen int // cells
	start, power float64
}

// newBurstWitness takes the carrier among the input samples.
func newBurstWitness(c Carrier) *burstWitness {
	const span, lead, binsPerSymbol = 20, 5, 64
	return &burstWitness{witness: witness{notch: notch{carrier: c}, inspector: newInspector(c.RollOff, span, lead, binsPerSymbol)}}
}

// restart tunes to a frequency. After a gap that is the same one, and what was learned still holds.
func (w *burstWitness) restart(frequency float64) {
	if frequency != w.notch.carrier.Frequency {
		w.notch.carrier.Frequency, w.notch.tones, w.inspector.looks = frequency, nil, 0
	}
	*w = burstWitness{witness: w.witness, level: w.level}
	w.impulses = nil
}

// clean gives the samples without the interferers.
func (w *burstWitness) clean(samples []complex64) []complex64 {
	const searchEvery = 8
	if w.spans++; w.spans%searchEvery == 1 {
		w.notch.search(samples)
	}
	return w.notch.apply(samples)
}

// watch takes the burst that the analyzer holds, once it has decoded. Symbols are
// its inner ones, scaled to an energy of 1, and its position is among the input samples.
func (w *burstWitness) watch(a *burstAnalyzer, b *Burst, at alignment, symbols []complex64) {
	const longestInterval = 200
	w.bursts++
	w.level += (units.FromDB(b.Level) - w.level) / float64(min(w.bursts, 32))
	position := b.Position + float64(3*slack-at.offset)*w.notch.carrier.samplesPerSymbol()
	if hit, _ := w.findImpulse(symbols, units.FromDB(-b.MER), position); hit != nil {
		return
	}
	if w.wait--; w.wait >= 0 {
		return
	}
	w.wait, w.interval = w.interval/4, min(w.interval*9/8+1, 4*longestInterval)
	early, punctual, decisions := w.inspector.extend(len(symbols))
	first := a.position&(1<<32-1) + 3*slack*a.step
	a.filter.Resample(early, a.retuned, first-a.step/2, a.step)
	a.filter.Resample(punctual, a.retuned, first, a.step)
	for i, symbol := range symbols {
		turn := dsp.Mul(symbol, dsp.Conj(punctual[i])) // what the analyzer took out
		turn = dsp.Scale(turn, 1/float32(math.Sqrt(float64(dsp.Power(turn))+1e-30)))
		early[i], punctual[i] = dsp.Mul(early[i], turn), dsp.Mul(punctual[i], turn)
	}
	dsp.Decide(decisions, symbols, unitLevel)
	w.inspect(b.Frequency, 0)
}

// watchGap takes the power of the cell at a position among the input samples, and
// that of the noise. Busy is set within a burst that decoded.
func (w *burstWitness) watchGap(position, power, floor float64, busy bool) {
	// Longer rises are bursts that did not decode. The edges of a neighbour's bursts stay under the least.
	const prominence, calm, longest, least = 8, 2, 4, 0.01
	switch rises := power > prominence*floor && power > least*w.level; {
	case busy || w.level == 0 || rises && (w.risen == longest || w.risen == 0 && w.quiet < calm):
		w.quiet, w.risen = 0, 0
	case rises && w.risen == 0:
		w.quiet, w.risen, w.start, w.power = 0, 1, position, power
	case rises:
		w.quiet, w.risen, w.power = 0, w.risen+1, w.power+power
	default:
		if w.quiet++; w.quiet == calm && w.risen > 0 {
			length := float64(w.risen*cellSymbols) * w.notch.carrier.samplesPerSymbol()
			w.noteImpulse(w.start, w.start+length, w.power/float64(w.risen)/w.level)
			w.risen = 0
		}
	}
}
