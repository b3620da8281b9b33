package radsl

import (
	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/modem"
)

// reading is one way in which a demodulator's symbols may stand for bits.
type reading struct {
	trellis, mirrored bool
	// quarters is how far the constellation turns with each symbol. CAP's carrier
	// does not lie at the centre of its band, so any is possible.
	quarters int
}

// readingsOf lists the readings of a grid, the likeliest first.
func readingsOf(grid modem.Grid) (readings []reading) {
	for _, mirrored := range []bool{false, true} {
		for quarters := range 4 {
			readings = append(readings, reading{false, mirrored, quarters})
			if _, known := v32Subsets[grid.Bits]; known {
				readings = append(readings, reading{true, mirrored, quarters})
			}
		}
	}
	return readings
}

// demapper turns symbols into line bits.
type demapper struct {
	reading
	grid    modem.Grid
	viterbi *viterbi
	// labels has the quadrant, above the bits within it, by row and column of the largest grid.
	labels   [16][16]byte
	quadrant byte
	count    int
	turned   []complex64
	bits     bitio.Writer
}

func newDemapper(grid modem.Grid, r reading) *demapper {
	d := &demapper{reading: r, grid: grid}
	if r.trellis {
		d.viterbi = newViterbi(grid.Bits)
		return d
	}
	for i := range 64 {
		column, row := i%8, i/8
		point := complex(float32(2*column+1), float32(2*row+1))
		for quadrant := range byte(4) {
			*d.labelOf(point) = quadrant<<6 | quadrantLabel(grid.Bits, column, row)
			point = dsp.Mul(point, 1i)
		}
	}
	return d
}

func (d *demapper) labelOf(point complex64) *byte {
	return &d.labels[(int(imag(point))+15)>>1&15][(int(real(point))+15)>>1&15]
}

func (d *demapper) bitsPerSymbol() int {
	if d.trellis {
		return d.grid.Bits - 1
	}
	return d.grid.Bits
}

var quarterTurns = [4]complex64{1, 1i, -1, -1i}

// turnBits gives the two bits that turn by 0 to 3 quarters (equations 3 and 4).
var turnBits = [4]byte{0b00, 0b01, 0b11, 0b10}

// demap gives the whole bytes that some more symbols settle. They are valid until the next call.
func (d *demapper) demap(symbols []complex64) []byte {
	d.bits.Drop(d.bits.Bits / 8)
	d.turned = append(d.turned[:0], symbols...)
	if d.mirrored || d.quarters != 0 {
		for i, symbol := range symbols {
			if d.mirrored {
				symbol = dsp.Conj(symbol)
			}
			d.turned[i] = dsp.Mul(symbol, quarterTurns[d.count&3])
			d.count += d.quarters
		}
	}
	if d.trellis {
		d.viterbi.decode(&d.bits, d.turned)
		return d.bits.Bytes[:d.bits.Bits/8]
	}
	d.grid.Decide(d.turned, d.turned)
	for _, point := range d.turned {
		label := *d.labelOf(point)
		d.bits.Put(uint64(turnBits[(label>>6-d.quadrant)&3]<<(d.grid.Bits-2)|label&63), d.grid.Bits)
		d.quadrant = label >> 6
	}
	return d.bits.Bytes[:d.bits.Bits/8]
}
