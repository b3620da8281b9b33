package radsl

import (
	"slices"

	"github.com/dslscope/dslscope/internal/coding"
)

// codeT2 is Profile A's code (5.3.1.2.1).
var codeT2 = coding.NewReedSolomon(fieldPolynomial, 1, 4)

// defaultLength is a codeword's, unless the ends agree on another (5.4.2.1.5.4.11).
const defaultLength = 68

// impliedCode is the implied interleaving of 5.3.1.3.1. Octets fill a matrix row
// by row and keep their order. Each column holds codewords, which end in different rows.
type impliedCode struct {
	length, depth int
	// rowsLeft is how many octets of its codeword follow the one at each place in the matrix.
	rowsLeft []byte
	// phase is the place of held[0].
	phase int
	held  []byte
	// seen counts the held octets that have been looked at for a codeword's end.
	seen int
	word []byte
}

func newImpliedCode(length, depth int) impliedCode {
	c := impliedCode{length: length, depth: depth, rowsLeft: make([]byte, length*depth), word: make([]byte, length)}
	for place := range c.rowsLeft {
		row, column := place/depth, place%depth
		lastRow := column*(length/depth) - 1
		c.rowsLeft[place] = byte((lastRow - row + length) % length)
	}
	return c
}

// after gives the next place in the matrix.
func (c *impliedCode) after(place int) int {
	if place+1 == len(c.rowsLeft) {
		return 0
	}
	return place + 1
}

// findImpliedCode gives the code of some octets, and the first that is known to belong to it.
func findImpliedCode(octets []byte) (c *impliedCode, first int) {
	const memory, shortest = 3800, 16 // octets
	for depth := 1; depth <= memory/defaultLength; depth++ {
		column := make([]byte, len(octets)/depth)
		gather(column, octets, depth)
		start, length := codeT2.FindCodewords(column, max(shortest, depth+1))
		if length == 0 {
			continue
		}
		// That was one column of the matrix, perhaps a row out. The others' ends tell
		// which, and a neighbour fits nearly as well, so take the best.
		best, code := 0.5, newImpliedCode(length, depth)
		for place, left := range code.rowsLeft {
			if int(left) < length-2 && left != 0 {
				continue
			}
			trial := code
			trial.phase = place
			if share := trial.cleanShare(octets[start*depth:]); share > best {
				c, best = &trial, share
			}
		}
		if c != nil {
			return c, start * depth
		}
	}
	return findDefaultCode(octets), 0
}

// findDefaultCode is for a line on which impulses leave no three clean codewords in a row.
func findDefaultCode(octets []byte) (c *impliedCode) {
	const shortDepth, fewestClean, looked = 4, 4, 4096
	best := fewestClean - 1
	for _, depth := range []int{1, shortDepth} {
		code := newImpliedCode(defaultLength, depth)
		clean := code.cleanEnds(octets[:min(len(octets), looked)])
		for code.phase = range len(clean) {
			if count := code.explained(clean); count > best {
				found := code
				c, best = &found, count
			}
		}
	}
	return c
}

// cleanEnds counts the clean codewords that end at each place of a matrix that begins with the octets.
func (c *impliedCode) cleanEnds(octets []byte) []int {
	clean, reach := make([]int, len(c.rowsLeft)), (c.length-1)*c.depth
	for end := reach; end < len(octets); end++ {
		gather(c.word, octets[end-reach:], c.depth)
		if codeT2.Clean(c.word) && slices.Max(c.word) != 0 {
			clean[end%len(clean)]++
		}
	}
	return clean
}

// explained adds up those that end where the code's phase has them.
func (c *impliedCode) explained(cleanEnds []int) (count int) {
	for place, words := range cleanEnds {
		if words > 0 && c.rowsLeft[(c.phase+place)%len(cleanEnds)] == 0 {
			count += words
		}
	}
	return count
}

func (c impliedCode) cleanShare(octets []byte) float64 {
	const rounds = 12 // codewords of each column
	var clean, words float64
	c.decode(nil, octets[:min(len(octets), rounds*c.length*c.depth)], nil, 0, func(corrected int, good bool) {
		words++
		if good && corrected == 0 {
			clean++
		}
	})
	return clean / words
}

// decode appends the data that some more octets settle, and counts each codeword.
// The octets end at a position on the line.
func (c *impliedCode) decode(dst, octets []byte, hit suspects, end int64, count func(corrected int, good bool)) []byte {
	reach, place := (c.length-1)*c.depth, (c.phase+c.seen)%len(c.rowsLeft)
	for c.held = append(c.held, octets...); c.seen < len(c.held); c.seen, place = c.seen+1, c.after(place) {
		if c.seen < reach || c.rowsLeft[place] != 0 {
			continue
		}
		column := c.held[c.seen-reach:]
		gather(c.word, column, c.depth)
		corrected, good := hit.decode(codeT2, c.word, func(octet int) int64 { return end - int64(8*(len(column)-octet*c.depth)) })
		count(corrected, good)
		if corrected > 0 {
			for i, octet := range c.word {
				column[i*c.depth] = octet
			}
		}
	}
	return c.release(dst, max(0, len(c.held)-reach))
}

// release appends the data among the oldest octets held.
func (c *impliedCode) release(dst []byte, count int) []byte {
	for _, octet := range c.held[:count] {
		if int(c.rowsLeft[c.phase]) >= codeT2.Parity() {
			dst = append(dst, octet)
		}
		c.phase = c.after(c.phase)
	}
	c.held, c.seen = slices.Delete(c.held, 0, count), c.seen-count
	return dst
}
