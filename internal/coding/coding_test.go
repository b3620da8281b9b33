package coding

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dslscope/dslscope/internal/testkit"
)

func TestCRCKnownAnswers(t *testing.T) {
	check := []byte("123456789")
	for _, c := range []struct {
		crc  *CRC
		data []byte
		want uint32
	}{
		{HEC, check, 0xA1},
		{HEC, []byte{0, 0, 0, 0}, 0x55},
		{HEC, []byte{0, 0, 0, 1}, 0x52},
		{HEC, []byte{0, 0, 0, 3}, 0x5C},
		{HEC, []byte{0, 0, 0, 9}, 0x6A},
		{HEC, []byte{0, 0x80, 2, 0x3A}, 0xD2},
		{HEC, []byte{0, 0x80, 2, 0x30}, 0xE4},
		{HEC, []byte{0, 0x80, 2, 0x32}, 0xEA},
		{CRC32AAL5, check, 0xFC891918},
		{CRC32AAL5, append(make([]byte, 43), 0x28), 0x864D7F99},
		{CRC32AAL5, append(bytes.Repeat([]byte{0xFF}, 40), 0, 0, 0, 0x28), 0xC55E457A},
		{CRC32MPEG, check, 0x0376E6E7},
		// The worked example of T1 TR-59, which has the same CRC-6.
		{CRC6, append(bytes.Repeat(append([]byte{0, 0, 0, 0, 0x55}, make([]byte, 48)...), 8), 0, 0xFF, 0, 0, 0, 0), 0x31},
	} {
		if got := c.crc.Sum(c.data); got != c.want {
			t.Errorf("CRC of %x = %x, want %x", c.data, got, c.want)
		}
	}
	if got := CRC6.SumBits([]byte{0x34, 0x00, 0x3F}, 18); got != 0x08 {
		t.Errorf("CRC-6 of 18 bits = %x", got)
	}
}

func TestReedSolomonGenerators(t *testing.T) {
	for _, c := range []struct {
		polynomial, firstRoot int
		want                  string
	}{
		{0x11D, 1, "01 06 08"},
		{0x11D, 0, "01 03 02"},
		{0x11D, 0, "01 3F 01 DA 20 E3 26"},
		{0x187, 120, "01 CE 68 28 F4 E7 8E 71 64"},
	} {
		want := testkit.Hex(t, c.want)
		got := make([]byte, len(want))
		got[0] = 1
		NewReedSolomon(c.polynomial, c.firstRoot, len(want)-1).Encode(got)
		if !bytes.Equal(got, want) {
			t.Errorf("generator = %x, want %x", got, want)
		}
	}
}

func TestReedSolomonCorrectsUpToItsLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit := rapid.IntRange(1, 8).Draw(t, "limit")
		rs := NewReedSolomon(rapid.SampledFrom([]int{0x11D, 0x187}).Draw(t, "field"), rapid.IntRange(0, 120).Draw(t, "root"), 2*limit)
		sent := rapid.SliceOfN(rapid.Byte(), 2*limit+3, 255).Draw(t, "word")
		rs.Encode(sent)
		word := slices.Clone(sent)
		places := rapid.SliceOfNDistinct(rapid.IntRange(0, len(word)-1), 0, limit+2, rapid.ID).Draw(t, "places")
		for _, place := range places {
			word[place] ^= rapid.ByteMin(1).Draw(t, "error")
		}
		heard := slices.Clone(word)
		corrected, ok := rs.Decode(word)
		switch {
		case len(places) <= limit && (!ok || corrected != len(places) || !bytes.Equal(word, sent)):
			t.Fatalf("%d errors: corrected %d, ok %v", len(places), corrected, ok)
		case ok && !rs.Clean(word):
			t.Fatal("accepted a word that is no codeword")
		case !ok && !bytes.Equal(word, heard):
			t.Fatal("changed a word that it gave up on")
		}
	})
}

func TestScramblerKnownAnswers(t *testing.T) {
	if got := Delays(5, 6).Sequence(0x3F, 8); !bytes.Equal(got, testkit.Hex(t, "04 31 4F 47 25 BB 35 7E")) {
		t.Errorf("x^6+x^5+1: %x", got)
	}
	got := bytes.Repeat([]byte{0x6A}, 48)
	(&Scrambler{Taps: Delays(43)}).Scramble(got)
	if !bytes.Equal(got, testkit.Hex(t, "6a6a6a6a6a6727272727268e8e8e8e8ebbbbbbbbbbbd1d1d1d1d1dc9c9c9c9c9d3535353535000000000006a6a6a6a6a")) {
		t.Errorf("x^43+1: %x", got)
	}
}

func TestScramblerAndInterleaverAreUndoneHoweverCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sent := rapid.SliceOfN(rapid.Byte(), 300, 600).Draw(t, "data")
		taps := Delays(rapid.IntRange(1, 56).Draw(t, "a"), rapid.IntRange(1, 56).Draw(t, "b"))
		branches := rapid.IntRange(1, 8).Draw(t, "branches")
		step := rapid.SampledFrom([]int{0, 1, 3, 7, 10, 15, 31, branches, 4 * branches}).Draw(t, "step")
		data := slices.Clone(sent)
		NewInterleaver(branches, step).Process(data)
		(&Scrambler{Taps: taps}).Scramble(data)
		descrambler, deinterleaver := Scrambler{Taps: taps}, NewDeinterleaver(branches, step)
		for piece := range slices.Chunk(data, rapid.IntRange(1, 40).Draw(t, "cut")) {
			descrambler.Descramble(piece)
			deinterleaver.Process(piece)
		}
		if delay := deinterleaver.Delay(); !bytes.Equal(data[delay:], sent[:len(sent)-delay]) {
			t.Fatal("the data did not come back")
		}
	})
}

// Worked out from the rule: byte j is delayed by j, after a dummy byte when the length is even.
func TestInterleaverKnownAnswers(t *testing.T) {
	for block, want := range map[int]string{5: "10 00 11 00 12 20 13 21 14 22", 4: "00 10 00 11 12 20 13 21"} {
		data := append(testkit.Hex(t, "10 11 12 13 14")[:block], testkit.Hex(t, "20 21 22 23 24")[:block]...)
		if NewInterleaver(block, 1).Process(data); !bytes.Equal(data, testkit.Hex(t, want)) {
			t.Errorf("blocks of %d: % x", block, data)
		}
	}
}

func TestErasuresTakeOneCheckByteEach(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		parity := rapid.IntRange(0, maxParity).Draw(t, "parity")
		rs := NewReedSolomon(0x11D, rapid.IntRange(0, 120).Draw(t, "root"), parity)
		sent := rapid.SliceOfN(rapid.Byte(), parity+1, 255).Draw(t, "word")
		rs.Encode(sent)
		erasures := rapid.IntRange(0, parity).Draw(t, "erasures")
		places := rapid.SliceOfNDistinct(rapid.IntRange(0, len(sent)-1), erasures, erasures+(parity-erasures)/2, rapid.ID).Draw(t, "places")
		word, changed := slices.Clone(sent), 0
		for _, place := range places {
			if word[place] ^= rapid.Byte().Draw(t, "error"); word[place] != sent[place] {
				changed++
			}
		}
		if corrected, ok := rs.DecodeErasures(word, places[:erasures]); !ok || corrected != changed || !bytes.Equal(word, sent) {
			t.Fatalf("%d erasures among %d places: corrected %d, ok %v", erasures, len(places), corrected, ok)
		}
	})
}
