// Package latency is a latency path of ADSL2 and VDSL2: multiplexing frames and
// their CRC, the scrambler, Reed-Solomon and the interleaver (G.992.3 7.7, G.993.2 9).
//
// Octets go on the line lowest bit first. Line bits and payload are held here as
// they are sent, the first bit highest, which is also the order of an ATM cell's.
package latency

import (
	"math"

	"github.com/dslscope/dslscope/internal/coding"
)

// Framing is all that shapes a path.
type Framing struct {
	// A codeword has M frames of K octets each, and R check octets.
	K, M, R int
	// Each T frames share G overhead octets, and a CRC covers SEQ of those.
	T, G, SEQ int
	// The interleaver has depth D and blocks of I octets. I is N+1 where a dummy octet makes it odd.
	D, I int
	// Synced is set when the second overhead octet is VDSL2's sync byte.
	Synced bool
}

// The values of the sync byte (G.993.2 Figure 9-4.1).
const (
	SyncFrame         = 0xAC
	SyncSuperframe    = 0x3C
	SyncToD           = 0xA3
	SyncSuperframeToD = 0x33
)

var (
	crc8          = coding.NewCRC(8, 0x1D, 0, 0)
	scramblerTaps = coding.Delays(18, 23)
)

func newCode(parity int) *coding.ReedSolomon { return coding.NewReedSolomon(0x11D, 0, parity) }

// N is the length of a codeword.
func (f Framing) N() int { return f.M*f.K + f.R }

// frames counts those that one CRC covers.
func (f Framing) frames() int { return f.SEQ / f.G * f.T }

// overheadIn counts the overhead octets at the head of a frame (G.993.2 Table 9-6).
func (f Framing) overheadIn(frame int) int {
	if frame%f.T < f.G%f.T {
		return f.G/f.T + 1
	}
	return f.G / f.T
}

// periodOnLine is the octets that the line takes for one CRC, rounded up.
func (f Framing) periodOnLine() int { return (f.frames() + f.M - 1) / f.M * f.N() }

// places gives where each octet of a codeword is on the line, counted from its
// first. The last is the latest. Looking them up undoes the interleaver at any
// alignment, which a search needs.
func (f Framing) places() []int {
	places := make([]int, f.N())
	for i := range places {
		if f.I > f.N() {
			padded := (i + 1) * f.D
			places[i] = padded - padded/f.I - (f.D - f.D/f.I)
		} else {
			places[i] = i - i%f.I + i%f.I*f.D
		}
	}
	return places
}

// evidence gives, for each number of corrections, the bits of proof that a word is more than chance.
func (f Framing) evidence() []float64 {
	proof := []float64{8 * float64(f.R)}
	for c := 1; c <= f.R/2; c++ {
		proof = append(proof, proof[c-1]-math.Log2(255*float64(f.N()-c+1)/float64(c)))
	}
	return proof
}
