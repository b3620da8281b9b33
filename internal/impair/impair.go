// Package impair does to simulated samples what a cable and a recorder do.
package impair

import (
	"math"
	"math/rand/v2"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Faults are in samples and in amplitudes of full scale. Zero values do nothing.
type Faults struct {
	Noise float64 // RMS

	EchoDelay, EchoGain float64

	IngressFrequency, IngressAmplitude float64 // cycles a sample

	ImpulsePeriod, ImpulseLength, ImpulseAmplitude float64

	Mirror bool
	DC     complex64
}

// Channel applies faults to a stream.
type Channel struct {
	faults  Faults
	random  *rand.Rand
	echo    *Response
	ingress dsp.Mixer
	tone    []complex64
	count   int64
}

// echoLead is the half length of the filter that delays by a fraction. With an
// echo, the main path is late by so many samples too.
const echoLead = 16

// New makes a channel whose noise follows from a seed.
func New(faults Faults, seed uint64) *Channel {
	c := &Channel{faults: faults, random: rand.New(rand.NewPCG(seed, 0x1A9)), ingress: dsp.Mixer{Frequency: faults.IngressFrequency}}
	if faults.EchoGain == 0 {
		return c
	}
	taps := make([]complex64, int(faults.EchoDelay)+2*echoLead+2)
	phase := dsp.Phasor(2 * math.Pi * c.random.Float64())
	for i := range taps {
		t := float64(len(taps)-1-i-echoLead) - faults.EchoDelay + 1e-9
		if math.Abs(t) < echoLead {
			window := 0.5 + 0.5*math.Cos(math.Pi*t/echoLead)
			taps[i] = complex64(phase * complex(faults.EchoGain*window*math.Sin(math.Pi*t)/(math.Pi*t), 0))
		}
	}
	taps[len(taps)-1-echoLead]++
	c.echo = newResponse(taps)
	return c
}

// Apply works in place.
func (c *Channel) Apply(x []complex64) {
	f := &c.faults
	if c.echo != nil {
		c.echo.Apply(x)
	}
	if f.IngressAmplitude != 0 {
		c.tone = c.tone[:0]
		for range x {
			c.tone = append(c.tone, 1)
		}
		c.ingress.Mix(c.tone, c.tone)
		dsp.AddScaled(x, c.tone, float32(f.IngressAmplitude))
	}
	for i := range x {
		noise := f.Noise
		if f.ImpulsePeriod > 0 && math.Mod(float64(c.count)+f.ImpulsePeriod/2, f.ImpulsePeriod) < f.ImpulseLength {
			noise = math.Hypot(noise, f.ImpulseAmplitude)
		}
		noise /= math.Sqrt2
		if x[i] += complex(float32(noise*c.random.NormFloat64()), float32(noise*c.random.NormFloat64())); f.Mirror {
			x[i] = dsp.Conj(x[i])
		}
		x[i] += f.DC
		c.count++
	}
}
