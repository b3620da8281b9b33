//go:build !purego

package radsl

import "golang.org/x/sys/cpu"

func advance(steps []trellisStep, symbols []complex64, squares *squares, costs *[8]uint32) {
	if !cpu.X86.HasAVX2 || len(symbols) == 0 {
		advancePortable(steps, symbols, squares, costs)
		return
	}
	advanceVector(&steps[:len(symbols)][0], &symbols[0], len(symbols), squares, costs, &lanes)
}

// lanes has a column for each state. Rows 0 to 3 are the states before it, and rows 4 to 7 those
// branches' subsets. Row 8 numbers the columns.
var lanes = func() (rows [9][8]uint32) {
	for state, row := range nextState {
		for y, next := range row {
			rows[state/2][next], rows[4+state/2][next] = uint32(state), uint32(y<<1|state&1)
		}
		rows[8][state] = uint32(state)
	}
	return rows
}()

//go:noescape
func advanceVector(steps *trellisStep, symbols *complex64, n int, squares *squares, costs *[8]uint32, lanes *[9][8]uint32)
