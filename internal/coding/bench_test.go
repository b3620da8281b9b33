package coding

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func randomBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func BenchmarkReedSolomon(b *testing.B) {
	for _, c := range []struct{ length, parity, errors int }{{255, 16, 0}, {58, 16, 0}, {96, 2, 0}, {255, 16, 1}, {255, 16, 8}, {58, 16, 8}} {
		b.Run(fmt.Sprintf("%d,%d/%d-errors", c.length, c.length-c.parity, c.errors), func(b *testing.B) {
			rs, word := NewReedSolomon(0x11D, 0, c.parity), randomBytes(c.length)
			rs.Encode(word)
			b.SetBytes(int64(len(word)))
			for b.Loop() {
				for i := range c.errors {
					word[7*i] ^= byte(1 + i)
				}
				if corrected, _ := rs.Decode(word); corrected != c.errors {
					b.Fatal(corrected)
				}
			}
		})
	}
}

func BenchmarkDeinterleaver(b *testing.B) {
	for _, c := range []struct{ block, step int }{{8, 96}, {58, 600}, {255, 63}, {255, 3000}, {255, 4095}} {
		b.Run(fmt.Sprintf("%d,%d", c.block, c.step), func(b *testing.B) {
			v, data := NewDeinterleaver(c.block, c.step), randomBytes(3072)
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				v.Process(data)
			}
		})
	}
}

func BenchmarkDescrambler(b *testing.B) {
	s, data := Scrambler{Taps: Delays(18, 23)}, randomBytes(3072)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		s.Descramble(data)
	}
}
