package samples

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/impair"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/modem"
	"github.com/dslscope/dslscope/internal/units"
)

// start is when every simulation begins, so that its files are the same each time.
var start = time.Date(2026, time.January, 1, 12, 0, 0, 0, time.UTC)

// generator is an endless signal. Its next gives so many samples or bits.
type generator struct {
	info capture.Info
	next func(count int) capture.Block
}

type source struct {
	generator
	ctx         context.Context
	paced       bool
	began       time.Time
	made, total int64
}

func newSource(ctx context.Context, name string, g generator, options Options) *source {
	s := &source{generator: g, ctx: ctx, paced: options.Paced, total: math.MaxInt64}
	if s.info.Name, s.info.Start = name, start; options.Duration > 0 {
		s.info.Duration, s.total = options.Duration, int64(options.Duration.Seconds()*g.info.Rate)
	}
	return s
}

func (s *source) Info() capture.Info { return s.info }
func (s *source) Close() error       { return nil }

func (s *source) Read() (capture.Block, error) {
	count := min(s.total-s.made, 16384)
	if s.info.Medium == capture.Bits {
		count = min(s.total-s.made, 1<<19) &^ 7
	}
	if s.made == 0 {
		s.began = time.Now()
	}
	if s.paced {
		time.Sleep(time.Until(s.began.Add(line.TimeOf(float64(s.made), s.info.Rate))))
	}
	if count == 0 || s.ctx.Err() != nil {
		return capture.Block{}, io.EOF
	}
	s.made += count
	return s.next(int(count)), nil
}

// Defaults of the sampled scenarios.
const (
	defaultRate  = 2.4e6
	defaultSNR   = 26
	defaultLevel = -14
)

// radio is the recorder of a sampled scenario.
type radio struct {
	Options
	// carrier has the clock error, and the offset from the centre.
	carrier modem.Carrier
}

// newRadio checks the options, and fills in the defaults.
func newRadio(o Options, carrier modem.Carrier, width float64) (radio, error) {
	o.Rate, o.SNR, o.Level = cmp.Or(o.Rate, defaultRate), cmp.Or(o.SNR, defaultSNR), cmp.Or(o.Level, defaultLevel)
	carrier.SampleRate, carrier.Frequency, carrier.SymbolRate = o.Rate, o.Offset, carrier.SymbolRate*(1+o.ClockError*1e-6)
	if o.Real {
		carrier.Frequency, width = carrier.Frequency+o.Rate/4, 2*width
	}
	switch {
	case o.Rate < 0.999*width || o.Rate > 200e6:
		return radio{}, fmt.Errorf("the sample rate must be from %s to 200 MS/s", units.Format(width, "S/s"))
	case math.Abs(o.ClockError) > 5000:
		return radio{}, errors.New("the clock error must be within 5000 ppm")
	case o.EchoDelay < 0 || o.EchoDelay > 100*time.Microsecond:
		return radio{}, errors.New("the echo's delay must be from 0 to 100us")
	}
	return radio{o, carrier}, nil
}

func amplitude(db float64) float64 { return math.Sqrt(units.FromDB(db)) }

// record puts a clean signal through the cable and the recorder. The noise is
// set against a signal of the reference level, in dBFS.
func (r radio) record(dial, reference float64, clean func([]complex64)) generator {
	faults := impair.Faults{
		Noise: amplitude(reference-r.SNR) * math.Sqrt(r.Rate/r.carrier.SymbolRate), Mirror: r.Mirror, DC: complex(float32(r.DC), float32(-r.DC/2)),
	}
	if r.EchoDelay > 0 {
		faults.EchoDelay, faults.EchoGain = r.EchoDelay.Seconds()*r.Rate, amplitude(r.EchoLevel)
	}
	if r.IngressOffset != 0 {
		faults.IngressFrequency, faults.IngressAmplitude = r.IngressOffset/r.Rate, amplitude(reference+r.IngressLevel)
	}
	if r.ImpulseRate > 0 {
		faults.ImpulsePeriod, faults.ImpulseLength = r.Rate/r.ImpulseRate, r.ImpulseLength.Seconds()*r.Rate
		faults.ImpulseAmplitude = amplitude(reference + r.ImpulseLevel)
	}
	info := capture.Info{Medium: capture.Samples, Format: "cf32_le", Rate: r.Rate, Center: dial, Real: r.Real}
	if r.Real {
		// Taking the real part folds the noise of the negative frequencies in.
		info.Format, info.Center, faults.Noise = "rf32_le", dial-r.Rate/4, faults.Noise/math.Sqrt2
	}
	channel := impair.New(faults, r.Seed+uint64(dial))
	var samples []complex64
	return generator{info, func(count int) capture.Block {
		samples = append(samples[:0], make([]complex64, count)...)
		clean(samples)
		channel.Apply(samples)
		for i, sample := range samples {
			if samples[i] = complex(max(-1, min(1, real(sample))), max(-1, min(1, imag(sample)))); r.Real {
				samples[i] = complex(real(samples[i]), 0)
			}
		}
		return capture.Block{Samples: samples}
	}}
}
