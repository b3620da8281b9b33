package main

import (
	"math"

	"github.com/dslscope/dslscope/internal/units"
)

// wrongQPSK is the chance that one or more of some QPSK symbols are decided wrongly.
func wrongQPSK(db float64, symbols int) float64 {
	perAxis := math.Erfc(math.Sqrt(units.FromDB(db)/2)) / 2
	return 1 - math.Pow(1-perAxis, float64(2*symbols))
}

// beyond is the chance of more than t errors among n independent bytes.
func beyond(t, n int, wrong float64) float64 {
	within, term := 0.0, math.Pow(1-wrong, float64(n))
	for errors := range t + 1 {
		within += term
		term *= float64(n-errors) / float64(errors+1) * wrong / (1 - wrong)
	}
	return max(0, 1-within)
}

// A packet is two codewords. With differential coding a byte rests on five symbols.
func modeADownLoss(db float64) float64 { return 1 - math.Pow(1-beyond(1, 96, wrongQPSK(db, 5)), 2) }

// Mode B's derandomizer makes that eight.
func modeBDownLoss(db float64) float64 { return beyond(1, 55, wrongQPSK(db, 8)) }

// burstLoss has no interleaver, so a byte shares its last symbol with the next.
func burstLoss(n, t int) func(db float64) float64 {
	return func(db float64) float64 {
		shared, inner := wrongQPSK(db, 1), wrongQPSK(db, 3)
		// chances[errors] is for a last symbol that is right, and that is wrong.
		chances := make([][2]float64, t+1)
		chances[0] = [2]float64{1 - shared, shared}
		for range n {
			for errors := t; errors >= 0; errors-- {
				var fewer [2]float64
				if errors > 0 {
					fewer = chances[errors-1]
				}
				chances[errors] = [2]float64{(1 - shared) * (chances[errors][0]*(1-inner) + fewer[0]*inner + fewer[1]), shared * (fewer[0] + fewer[1])}
			}
		}
		loss := 1.0
		for _, chance := range chances {
			loss -= chance[0] + chance[1]
		}
		return loss
	}
}
