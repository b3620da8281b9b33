package modem

import (
	"math"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Grid is a square or cross constellation whose I and Q are odd integers.
type Grid struct {
	// Bits is the base-2 logarithm of the number of points.
	Bits   int
	Energy float64
	// edge is the largest coordinate. A cross has no point with both over shoulder.
	edge, shoulder float32
}

// Grids lists the constellations from 4 to 256 points, smallest first.
var Grids = []Grid{{2, 2, 1, 1}, {4, 10, 3, 3}, {5, 20, 5, 3}, {6, 42, 7, 7}, {7, 82, 11, 7}, {8, 170, 15, 15}}

// Decide sets each of dst to the point nearest to src.
func (g Grid) Decide(dst, src []complex64) {
	from, to := dsp.Floats(src), dsp.Floats(dst)
	top := int32(g.edge)
	for i, x := range from {
		to[i] = float32(max(-top, min(top, (int32(x+1024)|1)-1024)))
	}
	if g.shoulder == g.edge {
		return
	}
	for k, point := range dst {
		i, q := real(point), imag(point)
		if i*i <= g.shoulder*g.shoulder || q*q <= g.shoulder*g.shoulder {
			continue
		}
		if x := src[k]; real(x)*real(x) > imag(x)*imag(x) {
			dst[k] = complex(i, float32(math.Copysign(float64(g.shoulder), float64(q))))
		} else {
			dst[k] = complex(float32(math.Copysign(float64(g.shoulder), float64(i))), q)
		}
	}
}
