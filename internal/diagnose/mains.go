package diagnose

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/record"
)

// This file has the faults that may keep time with the mains: hum and impulses.

var mainsRates = []float64{50, 60, 100, 120}

// mainsOf gives the mains frequency of one of mainsRates.
func mainsOf(rate float64) float64 {
	if rate > 60 {
		return rate / 2
	}
	return rate
}

// leastEnvelope tells 50 Hz from 60 Hz.
const leastEnvelope = 60 * time.Millisecond

// findHum looks for a swing of the level at the mains frequency or twice it.
func findHum(e *record.Evidence, limits *thresholds) *fault {
	const purity = 0.4 // of the envelope's variance
	n := len(e.Envelope)
	window, mean, variance := make([]float64, n), 0.0, 0.0
	for i, level := range e.Envelope {
		window[i] = (1 - math.Cos(2*math.Pi*(float64(i)+0.5)/float64(n))) / float64(n)
		mean += window[i] * float64(level)
	}
	for i, level := range e.Envelope {
		variance += window[i] * (float64(level) - mean) * (float64(level) - mean)
	}
	var amplitude, frequency float64
	for _, rate := range mainsRates {
		sum, phasor, turn := complex128(0), complex128(1), dsp.Phasor(2*math.Pi*rate*e.EnvelopeStep.Seconds())
		for i, level := range e.Envelope {
			sum, phasor = sum+phasor*complex(window[i]*(float64(level)-mean), 0), phasor*turn
		}
		if size := 2 * cmplx.Abs(sum); size > amplitude {
			amplitude, frequency = size, rate
		}
	}
	percent := 100 * 2 * amplitude / mean
	if !(percent >= limits.hum && amplitude*amplitude/2 > purity*variance) {
		return nil
	}
	advice := "At the mains frequency itself, suspect current in the shield or a corroded connector that carries power: check the bonding and the connectors."
	if frequency != mainsOf(frequency) {
		advice = "At twice the mains frequency, suspect the power supply of an amplifier: check its voltage and ripple, starting with any in the house."
	}
	return newFault(hum, "The level swings by %.1f%% from peak to peak, %.0f times a second.", percent, frequency).
		with("hum_percent", percent, 1).with("frequency_hz", frequency, 0).advise(advice)
}

// impulseLog holds the latest impulses.
type impulseLog []record.Impulse

const (
	impulseMemory = time.Minute
	maxImpulses   = 256
	leastImpulses = 3
)

func (l impulseLog) add(impulses []record.Impulse) impulseLog {
	l = append(l, impulses...)
	return slices.Delete(l, 0, max(0, len(l)-maxImpulses))
}

// rhythm gives the rate of impulses that come at a fixed interval, even if many were missed.
func rhythm(intervals []float64) (rate float64, regular bool) {
	const tolerance, agreeing = 0.08, 0.75
	for _, share := range []float64{0.5, 0.1} {
		period := quantile(intervals, share)
		var length, periods, fitting float64
		for _, interval := range intervals {
			if count := math.Round(interval / period); count >= 1 && math.Abs(interval/period-count) < tolerance {
				length, periods, fitting = length+interval, periods+count, fitting+1
			}
		}
		if fitting >= max(3, agreeing*float64(len(intervals))) {
			return periods / length, true
		}
	}
	return 0, false
}

// examine describes the impulses of the time watched, up to a minute. It also gives the share of the time that they take.
func (l impulseLog) examine(watched time.Duration, limits *thresholds) (f *fault, duty float64) {
	for len(l) > 0 && l[len(l)-1].Time-l[0].Time > impulseMemory {
		l = l[1:]
	}
	if len(l) < leastImpulses {
		return nil, 0
	}
	var intervals, lengths, levels []float64
	for i, impulse := range l {
		if lengths, levels = append(lengths, impulse.Length.Seconds()), append(levels, impulse.LevelDB); i > 0 {
			intervals = append(intervals, (impulse.Time - l[i-1].Time).Seconds())
		}
	}
	rate, regular := rhythm(intervals)
	if span := (l[len(l)-1].Time - l[0].Time).Seconds(); !regular && len(l) == maxImpulses {
		rate = float64(len(intervals)) / span
	} else if !regular {
		rate = float64(len(l)) / max(span, min(watched, impulseMemory).Seconds())
	}
	if !(rate*60 >= limits.impulses) || math.IsInf(rate, 0) {
		return nil, 0
	}
	length, level := quantile(lengths, 0.5), quantile(levels, 0.5)
	f = newFault(impulseNoise, "Noise impulses come %.1f times a second, last about %.0f µs and reach %+.0f dB against the signal.", rate, 1e6*length, level).
		with("rate_hz", rate, 1).with("length_us", 1e6*length, 1).with(record.ValueLevel, level, 1)
	switch i := slices.IndexFunc(mainsRates, func(mains float64) bool { return math.Abs(rate/mains-1) < 0.02 }); {
	case regular && i >= 0:
		f.with("mains_hz", mainsOf(mainsRates[i]), 0).withText("pattern", "mains").evidence +=
			" They keep time with the mains, as those of a dimmer, a failing power supply or an arcing joint do."
	case regular:
		f.withText("pattern", "regular").evidence += " They are regular but do not follow the mains, as those of a motor drive, an engine or an electric fence."
	default:
		f.withText("pattern", "irregular").evidence += " They keep no rhythm, as those of switches, thermostats or a loose contact."
	}
	return f, rate * length
}
