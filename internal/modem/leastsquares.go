package modem

import (
	"math"
	"math/cmplx"

	"github.com/dslscope/dslscope/internal/dsp"
)

// fitter sets an equalizer's taps by least squares over one long stretch. Unlike
// LMS, it is no slower on a pair whose loss tilts the spectrum by tens of dB.
type fitter struct {
	inputs  [2][]complex64
	taps    [2][]complex64
	symbols int
	factor  [][]complex128 // Cholesky's, of the inputs' covariance
}

func newFitter(inputs, taps [2][]complex64) *fitter {
	// Loading bounds the taps in the band where there is no signal.
	const loading = 2e-5
	span := len(taps[0])
	f := &fitter{inputs: inputs, taps: taps, symbols: len(inputs[0]) - span + 1, factor: make([][]complex128, 2*span)}
	load := loading*dsp.Energy(inputs[onTime]) + math.SmallestNonzeroFloat32
	for i := range f.factor {
		row := make([]complex128, i+1)
		f.factor[i] = row
		for j := range row {
			sum := complex128(dsp.Dot(f.column(j), f.column(i)))
			for k := range j {
				sum -= row[k] * cmplx.Conj(f.factor[j][k])
			}
			if j < i {
				row[j] = sum / f.factor[j][j]
			} else {
				row[j] = complex(math.Sqrt(max(real(sum), 0)+load), 0)
			}
		}
	}
	return f
}

// column is what one tap sees.
func (f *fitter) column(tap int) []complex64 {
	span := len(f.taps[0])
	return f.inputs[tap/span][tap%span:][:f.symbols]
}

// fit makes the output as near to target as it can be, and puts it in output.
func (f *fitter) fit(output, target []complex64) {
	w, span := make([]complex128, len(f.factor)), len(f.taps[0])
	for i, row := range f.factor {
		w[i] = complex128(dsp.Dot(target, f.column(i)))
		for k := range i {
			w[i] -= row[k] * w[k]
		}
		w[i] /= row[i]
	}
	for i := len(w) - 1; i >= 0; i-- {
		for k := i + 1; k < len(w); k++ {
			w[i] -= cmplx.Conj(f.factor[k][i]) * w[k]
		}
		w[i] /= f.factor[i][i]
		f.taps[i/span][i%span] = complex64(w[i])
	}
	f.filter(output)
}

func (f *fitter) filter(output []complex64) {
	clear(output)
	for branch, input := range f.inputs {
		dsp.Correlate(output, input, f.taps[branch])
	}
}
