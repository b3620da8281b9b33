package radsl

import (
	"bytes"
	"iter"
	"slices"

	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/coding"
)

// keystream is the locked scrambler of 5.2.1.1: the start-up's, fed with a constant.
type keystream struct {
	coding.Scrambler
	// fed is eight of that constant. The standard has ones.
	fed byte
}

// remove descrambles the next octets in place.
func (k *keystream) remove(data []byte) {
	key := bytes.Repeat([]byte{k.fed}, len(data))
	k.Scramble(key)
	coding.Add(data, key)
}

// rewind steps back by some bits.
func (k *keystream) rewind(bits int) {
	const order = 23
	k.History &= 1<<order - 1
	for range bits {
		earlier := k.History >> 1
		oldest := k.History ^ uint64(k.fed)
		if earlier&uint64(k.Taps) != 0 { // the one other tap
			oldest ^= 1
		}
		k.History = earlier | oldest&1<<(order-1)
	}
}

// keystreams yields the states that the bits suggest, each with the bit, under 8,
// at which it applies and an octet begins. A run of known octets gives a state away:
// an idle cell's payload or, on a full line, the padding of AAL5.
func keystreams(data []byte, taps coding.Taps) iter.Seq2[keystream, int] {
	return func(yield func(keystream, int) bool) {
		// Descrambling as in the start-up cancels the key, whatever its state.
		cancelled := slices.Clone(data)
		(&coding.Scrambler{Taps: taps}).Descramble(cancelled)
		for _, known := range []byte{0x6A, 0} {
			run := bytes.Repeat([]byte{known}, 8)
			(&coding.Scrambler{Taps: taps}).Descramble(run)
			for _, fed := range []byte{0xFF, 0} {
				var tried []uint64
				for offset := range 8 {
					if !tryRuns(cancelled, offset, run[7]^fed, func(end int) bool {
						key := keystream{coding.Scrambler{Taps: taps, History: bitio.Get(data, end-32, 32) ^ uint64(known)*0x01010101}, fed}
						if key.rewind(end - offset); slices.Contains(tried, key.History) {
							return true
						}
						tried = append(tried, key.History)
						return yield(key, offset)
					}) {
						return
					}
				}
			}
		}
	}
}

// tryRuns calls try with the bit after each of the first few runs of an octet,
// until it gives false.
func tryRuns(cancelled []byte, offset int, octet byte, try func(end int) bool) bool {
	const runLength, runsTried, apart = 6, 3, 256 // octets
	shifted, run := make([]byte, len(cancelled)), bytes.Repeat([]byte{octet}, runLength)
	bitio.Copy(shifted, cancelled, offset)
	for from, runs := 0, 0; runs < runsTried && from < len(shifted); runs++ {
		at := bytes.Index(shifted[from:], run)
		if at < 0 {
			break
		}
		if !try(8*(from+at+runLength) + offset) {
			return false
		}
		from += at + apart
	}
	return true
}
