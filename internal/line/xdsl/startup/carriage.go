package startup

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/coding"
)

// carriage is how a message's bits are spread over symbols. Annex C uses FEXT symbols only.
type carriage struct {
	// repeats counts a bit's symbols. Where that is more than 1, Annex C gives a bit all those of a subframe.
	repeats  int
	prefixed bool
}

var (
	inComb        = carriage{repeats: 3}                 // C.8.13.3.1.10
	inSymbols     = carriage{repeats: 1, prefixed: true} // C.8.13.5.1.1
	inDiagnostics = carriage{repeats: 8, prefixed: true} // C.8.15.5.1.2
)

// slot is the symbols from first to just before end, counted from a message's start.
type slot struct{ first, end int }

// slots places so many bits or, in PARAMS, symbols.
func (e End) slots(c carriage, annexC bool, count int) []slot {
	slots, symbol := make([]slot, count), 0
	for i := range slots {
		for annexC && !e.InFEXT(symbol, c.prefixed) {
			symbol++
		}
		end := symbol + c.repeats
		if annexC && c.repeats > 1 {
			for end = symbol; e.InFEXT(end, c.prefixed); end++ {
			}
		}
		slots[i], symbol = slot{symbol, end}, end
	}
	return slots
}

// wholeHyperframes rounds a message's symbols up, as Annex C pads all but MSG2.
func wholeHyperframes(symbols int) int { return (symbols + hyperframe - 1) / hyperframe * hyperframe }

// msg1Prefix comes before MSG1, outside its CRC. These are the bits as sent, the first highest.
var msg1Prefix = bytes.Repeat([]byte{0xAA}, 4)

const crcOctets = 2

// checks are the readings of the CRC: as recalled, and as in HDLC.
var checks = []*coding.CRC{coding.NewCRC(16, 0x1021, 0, 0), coding.NewCRC(16, 0x1021, 0xFFFF, 0xFFFF)}

// protect gives the bits that are sent for a message, the first highest.
func protect(message []byte) []byte {
	line := slices.Clone(message)
	bitio.Reverse(line, line)
	return binary.BigEndian.AppendUint16(line, uint16(checks[0].Sum(line)))
}

// verify undoes protect, and reports whether any reading of the CRC holds.
func verify(line []byte) (message []byte, ok bool) {
	covered, sent := line[:len(line)-crcOctets], binary.BigEndian.Uint16(line[len(line)-crcOctets:])
	message = make([]byte, len(covered))
	bitio.Reverse(message, covered)
	return message, slices.ContainsFunc(checks, func(c *coding.CRC) bool { return uint16(c.Sum(covered)) == sent })
}

// paramsScrambler is as it stands at the start of PARAMS.
func paramsScrambler() *coding.Scrambler {
	return &coding.Scrambler{Taps: coding.Delays(18, 23), History: math.MaxUint64}
}

// paramsSymbols counts those that carry a message of so many octets, at two bits a tone (Table C8-9).
func paramsSymbols(octets, tones int) int {
	return (4*(octets+crcOctets) + tones - 1) / tones
}
