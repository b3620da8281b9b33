package j184

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/internal/units"
)

// correct repairs the codeword whose first byte came at a position.
//
// RS(96,94) takes 37% of all words with two errors for another codeword with
// one. So where there are symbols, their confidence chooses the errors first,
// and a correction that it speaks against is refused.
func (f *modeAFramer) correct(block []byte, start int64) (corrected int, soft, ok bool) {
	// Costs are in nats. Chance matches a syndrome at about 11, so little beyond that is worth trying.
	const worthTrying, plausible, quiet = 12, 14, 0.05
	heard, recent := [aBlockSize]byte(block), f.line.recent
	hardCount, hardOK := aDownCode.Decode(block)
	if recent == nil || hardOK && hardCount == 0 {
		return hardCount, false, hardOK
	}
	firstSymbol := func(i int) int64 { return start/2 + 4*int64(i+i%aBranches*aBlockSize) }
	noise, blamed := float32(units.FromDB(-f.line.demod.MER())), 0
	for hardOK && block[blamed] == heard[blamed] {
		blamed++
	}
	// An impulse makes symbols that are wrong and yet sure, but it shows in their size.
	if hardOK && recent.Disturbance(firstSymbol(blamed)) > 4*noise {
		return 1, false, true
	}
	f.doubts = f.doubts[:0]
	for i := range block {
		f.doubts = recent.AppendDoubts(f.doubts, i, firstSymbol(i), noise, plausible)
	}
	expectedErrors := 0.0
	for i, doubt := range f.doubts {
		if expectedErrors += math.Exp(-float64(doubt.Cost)); f.swapped {
			f.doubts[i].Mask = unswapped([]byte{doubt.Mask}, true)[0]
		}
	}
	hard := [aBlockSize]byte(block)
	copy(block, heard[:])
	if corrected, ok = aDownCode.DecodeSoft(block, f.doubts, worthTrying); ok {
		return corrected, hard != [aBlockSize]byte(block), true
	}
	explains := func(d coding.Doubt) bool { return d.Index == blamed && d.Mask == hard[blamed]^heard[blamed] }
	if hardOK && (expectedErrors < quiet || slices.ContainsFunc(f.doubts, explains)) {
		copy(block, hard[:])
		return 1, false, true
	}
	return 0, false, false
}
