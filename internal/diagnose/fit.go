package diagnose

import (
	"math"
	"slices"
)

// nuisance spans the shapes that a curve may have without any fault. It is orthonormal.
type nuisance [][]float64

func (n nuisance) with(shape []float64) nuisance {
	whole := dot(shape, shape)
	if n.remove(shape); dot(shape, shape) <= 1e-16*whole {
		return n
	}
	scale := 1 / math.Sqrt(dot(shape, shape))
	for i := range shape {
		shape[i] *= scale
	}
	return append(n, shape)
}

// remove leaves what the shapes cannot explain, in place.
func (n nuisance) remove(curve []float64) {
	for _, shape := range n {
		weight := dot(curve, shape)
		for i := range curve {
			curve[i] -= weight * shape[i]
		}
	}
}

// fitTwo gives the weights of two shapes that come nearest to a curve.
func fitTwo(curve, u, v []float64) (ofU, ofV float64) {
	uu, uv, vv, uc, vc := dot(u, u), dot(u, v), dot(v, v), dot(u, curve), dot(v, curve)
	return (vv*uc - uv*vc) / (uu*vv - uv*uv), (uu*vc - uv*uc) / (uu*vv - uv*uv)
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func mapped(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

// quantile takes a share from 0 to 1. It gives 0 for no values.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

const speedOfLight = 299792458 // m/s
