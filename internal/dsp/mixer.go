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
	const stretch = 1024 // keeps the rounding of Rotate small
	step := 2 * math.Pi * m.Frequency
	for start := 0; start < len(src); start += stretch {
		end := min(start+stretch, len(src))
		Rotate(dst[start:end], src[start:end], 1, m.phase, step)
		m.phase = math.Remainder(m.phase+float64(end-start)*step, 2*math.Pi)
	}
}

// Append adds the shifted src to the end of dst.
func (m *Mixer) Append(dst, src []complex64) []complex64 {
	dst = slices.Grow(dst, len(src))[:len(dst)+len(src)]
	m.Mix(dst[len(dst)-len(src):], src)
	return dst
}
