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

// Scramble works in place. It takes as many bits a step as the shortest delay allows.
func (s *Scrambler) Scramble(data []byte) {
	width := min(8, 1<<(bits.Len(uint(bits.TrailingZeros64(uint64(s.Taps))+1))-1))
	history := s.History
	if first, last := bits.TrailingZeros64(uint64(s.Taps))+1, bits.Len64(uint64(s.Taps)); first >= 16 && bits.OnesCount64(uint64(s.Taps)) == 2 {
		for ; len(data) >= 2; data = data[2:] {
			line := binary.BigEndian.Uint16(data) ^ uint16(history>>((first-16)&63)^history>>((last-16)&63))
			history = history<<16 | uint64(line)
			binary.BigEndian.PutUint16(data, line)
		}
	}
	for i, octet := range data {
		for shift := 8 - width; shift >= 0; shift -= width {
			line := uint64(octet >> shift)
			for taps := uint64(s.Taps); taps != 0; taps &= taps - 1 {
				line ^= history >> (bits.TrailingZeros64(taps) + 1 - width)
			}
			history = history<<width | line&(1<<width-1)
		}
		data[i] = byte(history)
	}
	s.History = history
}

// Descramble works in place, a word at a time.
func (s *Scrambler) Descramble(data []byte) {
	history, all := s.History, uint64(s.Taps)
	for ; len(data) >= 8; data = data[8:] {
		line := binary.BigEndian.Uint64(data)
		plain := line
		for taps := all; taps != 0; taps &= taps - 1 {
			delay := bits.TrailingZeros64(taps) + 1
			plain ^= line>>(delay&63) | history<<(-delay&63) // the masks spare the compiler's checks
		}
		history = line
		binary.BigEndian.PutUint64(data, plain)
	}
	s.History = history
	for i, octet := range data {
		s.History = s.History<<8 | uint64(octet)
		for taps := uint64(s.Taps); taps != 0; taps &= taps - 1 {
			data[i] ^= byte(s.History >> (bits.TrailingZeros64(taps) + 1))
		}
	}
}
