package radsl

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/modem"
	"github.com/dslscope/dslscope/internal/tc/atm"
	"github.com/dslscope/dslscope/internal/tc/hdlc"
)

// Link is the settings of one direction.
type Link struct {
	CAP, Upstream      bool
	SymbolRate, Centre float64 // Hz
	// Bits is the base-2 logarithm of the constellation's size.
	Bits int
	// Length, Uncoded and Coded are Profile B's L, U and C. In Profile A, Length
	// is that of a codeword, or 0 for none.
	Length, Uncoded, Coded, Depth int
}

// Transmitter simulates one end in data mode: Profile A with frame-based mapping,
// or Profile B with direct cell mapping.
type Transmitter struct {
	Link
	// NextCell gives a cell, or nil for an idle one.
	NextCell func() []byte
	// AOC is the message to send, or nil when idle. Indicator is the dying gasp upstream, and c_trig downstream.
	AOC       []byte
	Indicator bool

	eoc, payload, included []byte
	sequence               byte
	line, cells            coding.Scrambler
	coded                  []byte // Profile B: the interleaver. Profile A: the matrix so far
	place                  int

	bits            bitio.Window
	at              int64
	points          map[byte]complex64
	quadrant, state int
	symbols         float64
}

// NewTransmitter starts the scramblers from a seed.
func NewTransmitter(link Link, seed uint64, nextCell func() []byte) *Transmitter {
	t := &Transmitter{Link: link, NextCell: nextCell, cells: coding.Scrambler{Taps: coding.Delays(43)}, points: map[byte]complex64{}}
	if t.line = (coding.Scrambler{Taps: ways[0].taps, History: seed << 1}); link.Upstream {
		t.line.Taps = ways[1].taps
	}
	for i := range 64 {
		column, row, decided := i%8, i/8, make([]complex64, 1)
		point := complex(float32(2*column+1), float32(2*row+1))
		if t.grid().Decide(decided, []complex64{point}); decided[0] == point {
			t.points[quadrantLabel(link.Bits, column, row)] = point
		}
	}
	return t
}

func (t *Transmitter) grid() modem.Grid {
	return modem.Grids[slices.IndexFunc(modem.Grids, func(g modem.Grid) bool { return g.Bits == t.Bits })]
}

// SendEOC queues a frame, from its address to the end of its data.
func (t *Transmitter) SendEOC(frame []byte) {
	if t.CAP {
		t.eoc = hdlc.Append(t.eoc, frame, binary.LittleEndian)
	} else {
		t.eoc = hdlc.Append(t.eoc, frame, binary.BigEndian)
	}
}

func (t *Transmitter) nextEOC() (octet byte) {
	if len(t.eoc) == 0 {
		return hdlc.Flag
	}
	octet, t.eoc = t.eoc[0], t.eoc[1:]
	return octet
}

func (t *Transmitter) indicator() byte {
	if t.Indicator {
		return 1
	}
	return 0
}

// f3Cell covers the cells included, in blocks of a size.
func (t *Transmitter) f3Cell(blockSize int) []byte {
	const standardFunctions, firstEOC = 0x1D, 27
	t.sequence++
	f3 := []byte{1, t.sequence, standardFunctions, firstEOC, 0, 0x6A, 0x6A, 0, byte(len(t.included) / atm.CellSize), byte(blockSize), 0}
	for block := range slices.Chunk(t.included, blockSize*atm.CellSize) {
		f3 = append(f3, byte(blockCheck.Sum(block)))
		f3[f3Blocks]++
	}
	f3 = append(f3, make([]byte, atm.PayloadSize-len(f3))...)
	for i := firstEOC - 1; i < f3End; i++ {
		f3[i] = t.nextEOC()
	}
	t.included = t.included[:0]
	return atm.NewCell(atm.F3Header, atm.SealOAM(f3))
}

func (t *Transmitter) appendPayload(dst []byte, count int) []byte {
	const blockSize, blocks = 10, 3
	for len(t.payload) < count {
		var cell []byte
		if len(t.included) == blocks*blockSize*atm.CellSize {
			cell = t.f3Cell(blockSize)
		} else if cell = slices.Clone(t.NextCell()); cell == nil {
			cell = atm.IdleCell()
		}
		if !t.CAP {
			if atm.HeaderOf(cell) != atm.F3Header {
				t.included = append(t.included, cell...)
			}
			t.cells.Scramble(cell[atm.HeaderSize:])
		}
		t.payload = append(t.payload, cell...)
	}
	dst, t.payload = append(dst, t.payload[:count]...), t.payload[count:]
	return dst
}

// Frame gives the line bits of the next frame.
func (t *Transmitter) Frame() []byte {
	if t.CAP {
		return t.synchronousFrame()
	}
	s := shape{t.Length, t.Uncoded, t.Coded, t.Depth}
	n, word := s.codewordLength(), []byte{0xFF, 0}
	if copy(word, t.AOC); s.hasFEC() {
		word = t.appendPayload(word, n-aocSize-codeT8.Parity())
		t.line.Scramble(word)
		word = append(word, make([]byte, codeT8.Parity())...)
		codeT8.Encode(word)
	} else {
		word = t.appendPayload(word, n-aocSize-1)
		word = append(word, byte(frameCheck.Sum(word)))
		t.line.Scramble(word)
	}
	t.coded = append(t.coded, make([]byte, n*s.depth-len(t.coded))...)
	for i, octet := range word {
		t.coded[i*s.depth] = octet
	}
	frame := append(binary.BigEndian.AppendUint16(nil, syncWord), t.indicator())
	for i := range s.length - frameHeader {
		if s.uncoded != 0 && i%(s.uncoded+s.coded) < s.uncoded {
			frame = append(frame, byte(t.line.History*uint64(2*i+1)>>17)) // noise for the uncoded channel
		} else {
			frame, t.coded = append(frame, t.coded[0]), t.coded[1:]
		}
	}
	return frame
}

func (t *Transmitter) synchronousFrame() (line []byte) {
	frame := append(t.appendPayload([]byte{barkerWord << 1}, gaspOctet-1), t.indicator()<<7, t.nextEOC(), 0, 0, 0, 0)
	if line = append(frame, byte(coding.CRC6.Sum(frame[1:]))<<2); t.Length != 0 {
		line = t.insertParity(line)
	}
	key := keystream{t.line, 0xFF}
	key.remove(line)
	t.line = key.Scrambler
	return line
}

func (t *Transmitter) insertParity(data []byte) (line []byte) {
	code, word := impliedCode{length: t.Length, depth: t.Depth}, make([]byte, t.Length)
	memory := t.Length * t.Depth
	t.coded = append(make([]byte, max(0, memory-len(t.coded))), t.coded[max(0, len(t.coded)-memory):]...)
	for ; len(data) > 0; t.place = (t.place + 1) % memory {
		octet := data[0]
		if left := code.rowsLeft(t.place); left < codeT2.Parity() {
			gather(word[:t.Length-codeT2.Parity()], t.coded[len(t.coded)-(t.Length-1-left)*t.Depth:], t.Depth)
			codeT2.Encode(word)
			octet = word[t.Length-1-left]
		} else {
			data = data[1:]
		}
		t.coded, line = append(t.coded, octet), append(line, octet)
	}
	return line
}

// AppendSymbols adds a few symbols of energy 1, for a modulator at the centre frequency.
func (t *Transmitter) AppendSymbols(dst []complex64) []complex64 {
	gain := float32(1 / math.Sqrt(t.grid().Energy))
	for range 64 {
		dst = append(dst, dsp.Scale(t.nextSymbol(), gain))
	}
	return dst
}

func (t *Transmitter) nextSymbol() complex64 {
	if t.at+8 > t.bits.End() {
		t.bits.Discard(t.at)
		t.bits.Append(t.Frame())
	}
	if !t.CAP {
		label := byte(t.bits.Get(t.at, t.Bits))
		t.at += int64(t.Bits)
		t.quadrant = (t.quadrant + slices.Index(turnBits[:], label>>(t.Bits-2))) & 3
		return dsp.Mul(t.points[label&(1<<(t.Bits-2)-1)], quarterTurns[t.quadrant])
	}
	label := int(bits.Reverse8(byte(t.bits.Get(t.at, t.Bits-1) << (9 - t.Bits))))
	t.at += int64(t.Bits - 1)
	t.quadrant = (t.quadrant + label) & 3
	point := trellisPoint(t.Bits, t.quadrant<<1|t.state&1, label>>2)
	t.state = nextState[t.state][t.quadrant]
	t.symbols++
	// CAP's pulses do not follow the carrier's phase, so undo what the modulator adds.
	return dsp.Mul(point, complex64(dsp.Phasor(-2*math.Pi*math.Mod(t.symbols*t.Centre/t.SymbolRate, 1))))
}

// Carrier is the link's signal at a sample rate, with a clock error in ppm.
func (l Link) Carrier(sampleRate, clockError float64) modem.Carrier {
	c := modem.Carrier{SampleRate: sampleRate, Frequency: l.Centre * (1 + clockError*1e-6), SymbolRate: l.SymbolRate * (1 + clockError*1e-6), RollOff: 0.2}
	if l.CAP {
		c.RollOff = 0.15
	}
	return c
}
