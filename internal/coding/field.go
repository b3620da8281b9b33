// Package coding holds the codes that the lines share: Reed-Solomon, CRCs,
// scramblers and interleavers. Each takes its standard's numbers as parameters.
package coding

// field is GF(256) with 2 as its primitive element, alpha.
type field struct {
	// exp holds two periods, so that a sum of logarithms needs no reduction, and then zeros.
	exp [2*logOfZero + 1]byte
	log [256]uint16
}

// logOfZero leads every product with 0 into the zeros of exp, which saves a branch.
const logOfZero = 2 * 255

func newField(polynomial int) *field {
	f := &field{log: [256]uint16{logOfZero}}
	element := 1
	for power := range uint16(255) {
		f.exp[power], f.exp[power+255] = byte(element), byte(element)
		f.log[element] = power
		element <<= 1
		if element > 0xFF {
			element ^= polynomial
		}
	}
	return f
}

func (f *field) mul(a, b byte) byte { return f.exp[f.log[a]+f.log[b]] }

// div needs b != 0.
func (f *field) div(a, b byte) byte { return f.exp[f.log[a]+255-f.log[b]] }

// alpha raises the primitive element to any power.
func (f *field) alpha(power int) byte { return f.exp[(power%255+255)%255] }

// evaluate takes the coefficients lowest power first.
func (f *field) evaluate(coefficients []byte, x byte) byte {
	var sum byte
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = f.mul(sum, x) ^ coefficients[i]
	}
	return sum
}
