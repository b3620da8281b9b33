package record

import "time"

// Evidence is what a receiver has learned of the path and the noise. Diagnosis works from it.
type Evidence struct {
	// Pair is set on a twisted pair, and clear on coax.
	Pair bool
	// LowHz is the dial frequency of the first bin of Response and Noise, and StepHz their spacing.
	LowHz, StepHz float64
	// Response is the path's gain, to any scale and with any delay. It is 0 in bins where no signal is sent.
	Response []complex64
	// Noise is the power in each bin of what is left once the signal is taken out,
	// as a share of the whole signal's power. It is 0 where it is not known.
	Noise []float32
	// Impulses are those since the last measurement.
	Impulses []Impulse
}

// Impulse is a short burst of noise.
type Impulse struct {
	// Time is by the source's own clock.
	Time, Length time.Duration
	// LevelDB is against the signal.
	LevelDB float64
}
