package startup

import (
	"math"
	"math/bits"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/modem/dmt"
)

// sampler transforms a symbol under a tapered window, whose ends it folds together. The two ends' symbols
// are not in step, and without the taper the nearer end would drown the other. 4-QAM can bear the overlap that it costs.
type sampler struct {
	top     int // the tone after the last
	filter  *dsp.Filter
	fft     *dsp.FFT
	taper   []float32
	samples []complex64
}

func newSampler(top int, rate float64) *sampler {
	const mostTaps = 16 // at the lower of the two rates
	size := 1 << bits.Len(uint(top*2))
	pass, limit := float64(top)*dmt.Spacing/rate, min(1, float64(size)*dmt.Spacing/rate)
	s := &sampler{
		top: top, fft: dsp.NewFFT(size), filter: dsp.NewInterpolator(pass, limit-pass, int(mostTaps/limit)),
		taper: make([]float32, size/4), samples: make([]complex64, size+size/4),
	}
	for i := range s.taper {
		s.taper[i] = float32(1-math.Cos(math.Pi*(float64(i)+0.5)/float64(len(s.taper)))) / 2
	}
	return s
}

// read gives the bins of the symbol at a position, or zeros if the recording lacks it. They are valid until the next call.
func (s *sampler) read(r *dmt.Recording, position, period float64) []complex64 {
	size, half, x := s.fft.Size(), len(s.taper)/2, s.samples
	step := period / float64(size)
	first := dsp.At(position - float64(r.Start) - float64(half)*step - float64(s.filter.Delay()))
	if clear(x); s.filter.Fits(len(r.Samples), len(x), first, dsp.At(step)) {
		s.filter.Resample(x, r.Samples, first, dsp.At(step))
	}
	for i, rise := range s.taper {
		folded := dsp.Scale(x[i], rise) + dsp.Scale(x[i+size], 1-rise)
		x[i], x[i+size] = folded, folded
	}
	return s.fft.Transform(x[half : half+size])[:s.top]
}

// clock follows an end's symbols. It is a Kalman filter, because measurements come in bursts, and of very different worth.
type clock struct {
	// position is where the present symbol's transform begins, and period the transform's length, both in the source's samples.
	position, period float64
	prefixed         bool
	// The variances of the position's and the period's errors, and their covariance, all in periods.
	timing, rate, cross float64
}

func newClock(position, sampleRate float64) clock {
	const likelyError = 150e-6
	return clock{position: position, period: sampleRate / dmt.Spacing, rate: likelyError * likelyError}
}

// length is a symbol's, in the source's samples.
func (c *clock) length() float64 {
	if c.prefixed {
		return c.period * (1 + prefixShare)
	}
	return c.period
}

func (c *clock) advance() {
	const jitter, wander = 3e-6, 1e-8 // in each symbol
	c.position += c.length()
	c.timing += 2*c.cross + c.rate + jitter*jitter
	c.cross += c.rate
	c.rate += wander * wander
}

// steer takes a measurement of how late the transform began, in periods.
func (c *clock) steer(late, variance float64) {
	if !(math.Abs(late) < prefixShare && variance > 0) { // samples that overflow give NaN
		return
	}
	timingGain, rateGain := c.timing/(c.timing+variance), c.cross/(c.timing+variance)
	c.position -= timingGain * late * c.period
	c.period *= 1 - rateGain*late
	c.rate -= rateGain * c.cross
	c.timing *= 1 - timingGain
	c.cross *= 1 - timingGain
}

// anchor says that the position was set afresh, which tells nothing of the rate.
func (c *clock) anchor() {
	const likelyError = 2e-4
	c.timing, c.cross = likelyError*likelyError, 0
}

// lateness fits a delay to the errors of some tones.
type lateness struct{ turn, lever, residue, tones float64 }

// add takes a tone's point, divided by what was sent.
func (l *lateness) add(tone int, ratio complex64) {
	l.turn += float64(tone) * float64(imag(ratio))
	l.lever += float64(tone * tone)
	l.residue += float64(dsp.Power(ratio - 1))
	l.tones++
}

// estimate is in periods.
func (l *lateness) estimate() (late, variance float64) {
	const leastNoise, circle = 0.005, 2 * math.Pi
	return l.turn / l.lever / circle, (leastNoise + l.residue/l.tones/2) / l.lever / (circle * circle)
}
