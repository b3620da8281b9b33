package radsl

import (
	"slices"

	"github.com/dslscope/dslscope/internal/coding"
)

// codeT2 is Profile A's code (5.3.1.2.1).
var codeT2 = coding.NewReedSolomon(fieldPolynomial, 1, 4)

// impliedCode is the implied interleaving of 5.3.1.3.1. Octets fill a matrix row
// by row and keep their order. Each column holds codewords, which end in different rows.
type impliedCode struct {
	length, depth int
	// phase is the place in the matrix of held[0].
	phase int
	held  []byte
	// seen counts the held octets that have been looked at for a codeword's end.
	seen int
	word []byte
}

// rowsLeft is how many octets of its codeword follow the one at a place in the matrix.
func (c *impliedCode) rowsLeft(place int) int {
	row, column := place/c.depth, place%c.depth
	lastRow := column*(c.length/c.depth) - 1
	return ((lastRow-row)%c.length + c.length) % c.length
}

// findImpliedCode gives the code of some octets, and the first that is known to belong to it.
func findImpliedCode(octets []byte) (c *impliedCode, first int) {
	const memory, shortest = 3800, 16 // octets
	for depth := 1; depth <= memory/68; depth++ {
		column := make([]byte, len(octets)/depth)
		gather(column, octets, depth)
		start, length := codeT2.FindCodewords(column, max(shortest, depth+1))
		if length == 0 {
			continue
		}
		// That was one column of the matrix. The others' ends tell which, and a
		// neighbour fits nearly as well, so take the best.
		best := 0.5
		for place := range length * depth {
			trial := impliedCode{length: length, depth: depth, phase: place, word: make([]byte, length)}
			if trial.rowsLeft(place) != length-1 {
				continue
			}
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

// findDefaultCode is for a line on which impulses leave no three clean codewords in a row (5.4.2.1.5.4.11).
func findDefaultCode(octets []byte) (c *impliedCode) {
	const length, shortDepth, fewestClean, looked = 68, 4, 4, 4096
	best, word := fewestClean-1, make([]byte, length)
	octets = octets[:min(len(octets), looked)]
	for _, depth := range []int{1, shortDepth} {
		clean, reach := make([]int, length*depth), (length-1)*depth
		for end := reach; end < len(octets); end++ {
			if gather(word, octets[end-reach:], depth); codeT2.Clean(word) && slices.Max(word) != 0 {
				clean[end%len(clean)]++
			}
		}
		for phase := range clean {
			trial, count := impliedCode{length: length, depth: depth, phase: phase, word: word}, 0
			for place, words := range clean {
				if words > 0 && trial.rowsLeft(phase+place) == 0 {
					count += words
				}
			}
			if count > best {
				c, best = &trial, count
			}
		}
	}
	return c
}

func (c impliedCode) cleanShare(octets []byte) float64 {
	var clean, words float64
	c.decode(nil, octets[:min(len(octets), 3*c.length*c.depth)], nil, 0, func(corrected int, good bool) {
		if words++; good && corrected == 0 {
			clean++
		}
	})
	return clean / words
}

// decode appends the data that some more octets settle, and counts each codeword.
// The octets end at a position on the line.
func (c *impliedCode) decode(dst, octets []byte, hit suspects, end int64, count func(corrected int, good bool)) []byte {
	reach := (c.length - 1) * c.depth
	for c.held = append(c.held, octets...); c.seen < len(c.held); c.seen++ {
		if c.seen < reach || c.rowsLeft(c.phase+c.seen) != 0 {
			continue
		}
		column := c.held[c.seen-reach:]
		gather(c.word, column, c.depth)
		corrected, good := hit.decode(codeT2, c.word, func(octet int) int64 { return end - int64(8*(len(column)-octet*c.depth)) })
		if count(corrected, good); corrected > 0 {
			for i, octet := range c.word {
				column[i*c.depth] = octet
			}
		}
	}
	return c.release(dst, max(0, len(c.held)-reach))
}

// release appends the data among the oldest octets held.
func (c *impliedCode) release(dst []byte, count int) []byte {
	for i, octet := range c.held[:count] {
		if c.rowsLeft(c.phase+i) >= codeT2.Parity() {
			dst = append(dst, octet)
		}
	}
	c.held, c.seen, c.phase = slices.Delete(c.held, 0, count), c.seen-count, (c.phase+count)%(c.length*c.depth)
	return dst
}
