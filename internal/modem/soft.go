package modem

import (
	"math"

	"github.com/dslscope/dslscope/internal/coding"
)

// Recent keeps the latest symbols, so that a decoder can ask how sure they were.
// Asking only about words that fail their check makes a clean signal cost nothing.
type Recent struct{ symbols [1 << 14]complex64 }

// Store files a block of symbols, of which the first has an index.
func (r *Recent) Store(index int64, symbols []complex64) {
	for len(symbols) > 0 {
		n := copy(r.symbols[index&int64(len(r.symbols)-1):], symbols)
		index, symbols = index+int64(n), symbols[n:]
	}
}

// AppendDoubts lists the ways in which the byte that begins at a symbol may be
// wrong, at a cost below the limit. Noise is the share of the energy in errors.
// With differential coding a wrong I or Q turns one symbol by a quarter, and so
// spoils the steps both to it and from it.
func (r *Recent) AppendDoubts(doubts []coding.Doubt, index int, first int64, noise, limit float32) []coding.Doubt {
	var symbols [5]complex64 // from the one before the byte
	var signs [5]byte
	for i := range symbols {
		symbols[i] = r.symbols[(first-1+int64(i))&int64(len(r.symbols)-1)]
		signs[i] = byte(math.Float32bits(real(symbols[i]))>>31 | math.Float32bits(imag(symbols[i]))>>31<<1)
	}
	decoded := func() byte {
		return differential[int(signs[0])|int(signs[1])<<2|int(signs[2])<<4|int(signs[3])<<6|int(signs[4])<<8]
	}
	heard := decoded()
	for i, symbol := range symbols {
		for axis, value := range [2]float32{real(symbol), imag(symbol)} {
			if cost := 4 * unitLevel * max(value, -value) / noise; cost < limit {
				signs[i] ^= 1 << axis
				doubts = append(doubts, coding.Doubt{Index: index, Mask: heard ^ decoded(), Cost: cost})
				signs[i] ^= 1 << axis
			}
		}
	}
	return doubts
}

// Disturbance is the mean error energy of the symbols that a byte rests on.
func (r *Recent) Disturbance(first int64) (energy float32) {
	for index := first - 1; index < first+4; index++ {
		symbol := r.symbols[index&int64(len(r.symbols)-1)]
		i, q := max(real(symbol), -real(symbol))-unitLevel, max(imag(symbol), -imag(symbol))-unitLevel
		energy += (i*i + q*q) / 5
	}
	return energy
}
