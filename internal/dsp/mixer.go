package dsp

import (
	"math"
	"slices"
)

// Mixer shifts a signal in frequency. The zero value shifts by nothing.
type Mixer struct {
	// Frequency is the shift in cycles a sample. It may change between calls.
	Frequency float64
	phase     float64 // radians
}

// Mix shifts src into dst, which may be the same slice.
func (m *Mixer) Mix(dst, src []complex64) {
	m.phase = Spin(dst, src, m.phase, 2*math.Pi*m.Frequency)
}

// Spin is Rotate for any length. It gives the phase of the sample that would follow.
func Spin(dst, src []complex64, phase, step float64) float64 {
	const stretch = 1024 // keeps the rounding of Rotate small
	for start := 0; start < len(src); start += stretch {
		end := min(start+stretch, len(src))
		Rotate(dst[start:end], src[start:end], 1, phase, step)
		phase = math.Remainder(phase+float64(end-start)*step, 2*math.Pi)
	}
	return phase
}

// Append adds the shifted src to the end of dst.
func (m *Mixer) Append(dst, src []complex64) []complex64 {
	dst = slices.Grow(dst, len(src))[:len(dst)+len(src)]
	m.Mix(dst[len(dst)-len(src):], src)
	return dst
}
