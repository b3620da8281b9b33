//go:build !amd64 || purego

package radsl

func advance(steps []trellisStep, symbols []complex64, squares *squares, costs *[8]uint32) {
	advancePortable(steps, symbols, squares, costs)
}
