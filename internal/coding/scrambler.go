package coding

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
)

// Taps is a shift register's feedback: bit d-1 is set for a delay of d bits.
// A history has the same layout, with the newest bit lowest.
type Taps uint64

// Delays makes the taps of s[n] = s[n-d1] ^ s[n-d2] ^ ..., for delays up to 56.
func Delays(delays ...int) Taps {
	var taps Taps
	for _, delay := range delays {
		taps |= 1 << (delay - 1)
	}
	return taps
}

// Sequence gives the first bytes of a free-running register, first bit highest.
func (t Taps) Sequence(history uint64, length int) []byte {
	sequence := make([]byte, length)
	(&Scrambler{Taps: t, History: history}).Scramble(sequence)
	return sequence
}

// Add applies or removes an additive scrambler's sequence, as far as both reach.
func Add(data, sequence []byte) { subtle.XORBytes(data, data, sequence) }

// Scrambler is self-synchronizing: its history is that of the line bits. Bytes
// go most significant bit first.
type Scrambler struct {
	Taps    Taps
	History uint64
}

// Scramble works in place.
func (s *Scrambler) Scramble(data []byte) {
	for i, octet := range data {
		for bit := 7; bit >= 0; bit-- {
			feedback := bits.OnesCount64(s.History & uint64(s.Taps))
			s.History = s.History<<1 | (uint64(octet>>bit)^uint64(feedback))&1
		}
		data[i] = byte(s.History)
	}
}

// Descramble works in place, a word at a time.
func (s *Scrambler) Descramble(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		line := binary.BigEndian.Uint64(data)
		plain := line
		for taps := uint64(s.Taps); taps != 0; taps &= taps - 1 {
			delay := bits.TrailingZeros64(taps) + 1
			plain ^= line>>delay | s.History<<(64-delay)
		}
		s.History = line
		binary.BigEndian.PutUint64(data, plain)
	}
	for i, octet := range data {
		s.History = s.History<<8 | uint64(octet)
		for taps := uint64(s.Taps); taps != 0; taps &= taps - 1 {
			data[i] ^= byte(s.History >> (bits.TrailingZeros64(taps) + 1))
		}
	}
}
