package radsl

import (
	"fmt"
	"slices"

	"github.com/dslscope/dslscope/internal/coding"
)

// Profile B's frame (5.3.1.4.2).
const (
	syncWord           = 0x3F0C
	frameHeader        = 3 // octets: the sync word and the uncoded control
	aocSize            = 2
	shortestFrame      = 140
	longestFrame       = 256
	uncodedFrameLength = 252
	mostUncoded        = 126 // U is at most C, and both fit in a frame
)

var (
	codeT8 = coding.NewReedSolomon(fieldPolynomial, 0, 16)
	// frameCheck replaces the code when FEC is off (5.3.1.4.2.6).
	frameCheck = coding.NewCRC(8, 0x07, 0xFF, 0xFF)
	depths     = []int{1, 2, 4, 8, 16}
)

// shape is the L, U and C of 5.3.1.4.2.3, and the interleaver's depth. As in the
// AOC, an uncoded of 0 is Class 1, and a coded of 0 too is no FEC.
type shape struct{ length, uncoded, coded, depth int }

func (s shape) hasFEC() bool { return s.coded != 0 }

// codewordLength is N, by equation 29.
func (s shape) codewordLength() int {
	body, group := s.length-frameHeader, s.uncoded+s.coded
	if s.uncoded == 0 {
		return body
	}
	return s.coded*(body/group) + max(0, body%group-s.uncoded)
}

func (s shape) valid() bool {
	n := s.codewordLength()
	return n%2 == 1 && shortestFrame-frameHeader <= n && n <= longestFrame-frameHeader
}

// appendCoded adds a frame's coded octets.
func (s shape) appendCoded(dst, frame []byte) []byte {
	if s.uncoded == 0 {
		return append(dst, frame[frameHeader:]...)
	}
	for group := range slices.Chunk(frame[frameHeader:], s.uncoded+s.coded) {
		dst = append(dst, group[min(s.uncoded, len(group)):]...)
	}
	return dst
}

// placeOf gives the octet of a frame that holds one of its coded octets.
func (s shape) placeOf(coded int) int {
	if s.uncoded == 0 {
		return frameHeader + coded
	}
	return frameHeader + coded + (coded/s.coded+1)*s.uncoded
}

// appendUncoded adds a Class 2 frame's uncoded octets.
func (s shape) appendUncoded(dst, frame []byte) []byte {
	for group := range slices.Chunk(frame[frameHeader:], s.uncoded+s.coded) {
		dst = append(dst, group[:min(s.uncoded, len(group))]...)
	}
	return dst
}

// gather takes every depth'th octet, which undoes either profile's interleaver (5.3.1.3).
func gather(word, interleaved []byte, depth int) {
	for i := range word {
		word[i] = interleaved[i*depth]
	}
}

func (s shape) String() string {
	switch {
	case !s.hasFEC():
		return "Class 1 without FEC"
	case s.uncoded == 0:
		return fmt.Sprintf("Class 1 (L %d)", s.length)
	}
	return fmt.Sprintf("Class 2 (L %d, U %d, C %d)", s.length, s.uncoded, s.coded)
}
