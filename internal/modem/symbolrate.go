package modem

import (
	"math"
	"math/bits"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Band is a range of frequencies, in cycles a sample.
type Band struct{ Low, High float64 }

// Width is in cycles a sample.
func (b Band) Width() float64 { return b.High - b.Low }

// Centre is in cycles a sample.
func (b Band) Centre() float64 { return (b.Low + b.High) / 2 }

// Resembles reports whether both edges are within 2% of the width of another's.
func (b Band) Resembles(other Band) bool {
	return max(math.Abs(b.Low-other.Low), math.Abs(b.High-other.High)) < 0.02*b.Width()
}

// Overlaps reports whether half of the narrower band lies in the other.
func (b Band) Overlaps(other Band) bool {
	return min(b.High, other.High)-max(b.Low, other.Low) > min(b.Width(), other.Width())/2
}

// RateMeter measures symbol rates. It keeps its transforms, which are large and slow to plan.
type RateMeter map[int]*dsp.FFT

func (m RateMeter) fft(size int) *dsp.FFT {
	size = 1 << bits.Len(uint(size-1))
	if m[size] == nil {
		m[size] = dsp.NewFFT(size)
	}
	return m[size]
}

// Beat is a measured symbol rate, in symbols a sample. Prominence is its power over that of the noise beside it.
type Beat struct{ Rate, Prominence float64 }

// IsClear tells a beat from the peaks of noise.
func (b Beat) IsClear() bool { return b.Prominence > 30 }

// SymbolRate measures the signal that fills a band, as a [Beat] has it. The power
// of a linear modulation beats at that rate. The beat comes from the two edges of
// the band, so the spectrum is flattened first: on a long pair one edge is weak.
func (m RateMeter) SymbolRate(samples []complex64, band Band) (rate, prominence float64) {
	const slices, narrowest = 96, 0.7
	size := 1 << bits.Len(uint(len(samples)-1))
	first, count := int(band.Low*float64(size)), int(band.Width()*float64(size))
	if count < 4*slices {
		return 0, 0
	}
	bins, flat := m.fft(size).Transform(samples), make([]complex64, count)
	for i := range flat {
		flat[i] = dsp.Conj(bins[(first+i)&(size-1)]) // which makes the next transform an inverse
	}
	for slice := range slices {
		normalize(flat[slice*count/slices:(slice+1)*count/slices], 1)
	}
	inverse := m.fft(2 * count)
	envelope := append([]complex64(nil), inverse.Transform(flat)[:inverse.Size()*len(samples)/size]...)
	mean := float32(dsp.Energy(envelope) / float64(len(envelope)))
	for i, x := range envelope {
		envelope[i] = complex(min(dsp.Power(x)/mean, 5)-1, 0) // the limit is for impulses
	}
	width := float64(count) / float64(inverse.Size())
	middle, reach := width*(1.05+narrowest)/2, width*(1.05-narrowest)/2
	dsp.Spin(envelope, envelope, 0, -2*math.Pi*middle)
	offset, prominence := m.fft(4*len(envelope)).StrongestTone(envelope, reach)
	return (middle + offset) * float64(inverse.Size()) / float64(size), prominence
}
