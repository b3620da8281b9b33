package radsl

import "github.com/dslscope/dslscope/internal/dsp"

// Figures 13, 14, 16 and 17 are not at hand. The labels here are those of other
// standards with the same coders, and are unverified.

// crossLabels are DVB-C's first quadrants by bits a symbol, in rows from Q = 1 up.
// The corners are never decided.
var crossLabels = map[int][][]byte{
	5: {{0, 1, 3}, {4, 5, 7}, {6, 2, 0}},
	7: {
		{0, 1, 5, 4, 12, 13}, {2, 3, 7, 6, 14, 15}, {18, 19, 23, 22, 30, 31},
		{16, 17, 21, 20, 28, 29}, {24, 25, 9, 8, 0, 0}, {26, 27, 11, 10, 0, 0},
	},
}

// quadrantLabel gives the bits of a point in the first quadrant, by column and row.
func quadrantLabel(bits, column, row int) (label byte) {
	if rows := crossLabels[bits]; rows != nil {
		return rows[min(row, len(rows)-1)][min(column, len(rows)-1)]
	}
	for bit := range bits/2 - 1 {
		label |= byte((column^column>>1)>>bit&1|(row^row>>1)>>bit&1<<1) << (2 * bit)
	}
	return label
}

// v32Subsets are subsets 0 and 1 of V.32bis, by bits a symbol with the redundant one.
var v32Subsets = map[int][2][]complex64{
	4: {{3 - 3i, -1 + 1i}, {-1 + 3i, 3 - 1i}},
	5: {{-4 + 1i, 1i, -3i, 4 + 1i}, {-3 - 2i, -3 + 2i, 1 - 2i, 1 + 2i}},
	6: {
		{7 + 1i, 3 - 3i, 7 - 7i, -1 - 7i, 3 + 5i, -1 + 1i, -5 + 5i, -5 - 3i},
		{-5 - 1i, -1 + 3i, -5 + 7i, 3 + 7i, -1 - 5i, 3 - 1i, 7 - 5i, 7 + 3i},
	},
	7: {
		{-8 - 3i, -8 + 1i, -4 - 3i, -4 + 1i, 4 - 3i, 4 + 1i, -3i, 1i, 8 - 3i, 8 + 1i, -4 - 7i, -4 + 5i, 4 - 7i, 4 + 5i, -7i, 5i},
		{9 + 2i, 9 - 2i, 5 + 2i, 5 - 2i, -3 + 2i, -3 - 2i, 1 + 2i, 1 - 2i, -7 + 2i, -7 - 2i, 5 + 6i, 5 - 6i, -3 + 6i, -3 - 6i, 1 + 6i, 1 - 6i},
	},
}

// trellisPoint gives a subset's point on the odd grid.
func trellisPoint(bits, subset, uncoded int) complex64 {
	base := [8]int{0, 1, 1, 0, 0, 1, 1, 0}[subset]
	turn := [8]complex64{1, 1, -1i, -1i, -1, -1, 1i, 1i}[subset]
	if bits%2 == 1 {
		turn = dsp.Mul(turn, 1+1i) // V.32 draws its crosses turned by 45 degrees
	}
	return dsp.Mul(v32Subsets[bits][base][uncoded], turn)
}
