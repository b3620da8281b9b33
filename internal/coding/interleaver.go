package coding

import (
	"math/bits"
	"slices"
)

// Interleaver is a convolutional interleaver or deinterleaver. It starts full of
// zeros, at the first byte of a block.
type Interleaver struct {
	delays []int32 // of the bytes that come out, in turn
	total  int
	ring   []byte
	next   int
	branch int
}

// interleaverStride is how many bytes go into the ring before they come out.
const interleaverStride = 256

// NewInterleaver delays byte j of each block by j*step bytes of the stream. In
// Forney's terms, block is I and step is I*M. In DSL's, step is D-1: where I and D
// share a factor, a dummy byte leads each block and is left off the line (G.992.3 7.7.1.5).
func NewInterleaver(block, step int) *Interleaver {
	v, onLine := newInterleaver(block, step)
	for j, delay := range onLine {
		v.delays[(j+delay)%block] = int32(delay)
	}
	return v
}

// NewDeinterleaver undoes NewInterleaver. Together they delay by Delay bytes,
// which need not be whole blocks.
func NewDeinterleaver(block, step int) *Interleaver {
	v, onLine := newInterleaver(block, step)
	for j, delay := range onLine {
		v.delays[(j+v.total)%block] = int32(v.total - delay)
	}
	return v
}

// newInterleaver also gives the delay of each byte of a block on its way to the line.
func newInterleaver(block, step int) (v *Interleaver, onLine []int) {
	divisor, rest := block, step+1
	for rest != 0 {
		divisor, rest = rest, divisor%rest
	}
	onLine = make([]int, block)
	for j := range onLine {
		if onLine[j] = j * step; divisor != 1 {
			place := (j + 1) * (step + 1)
			onLine[j] = place - place/(block+1) - 1 - j
		}
	}
	total := slices.Max(onLine)
	return &Interleaver{delays: make([]int32, block), total: total, ring: make([]byte, 1<<bits.Len(uint(total+interleaverStride)))}, onLine
}

// Delay is that of an interleaver and its deinterleaver together, in bytes.
func (v *Interleaver) Delay() int { return v.total }

// Process works in place.
func (v *Interleaver) Process(data []byte) {
	for len(data) > 0 {
		n := copy(v.ring[v.next:], data[:min(len(data), interleaverStride)])
		for rest := data[:n]; len(rest) > 0; {
			delays := v.delays[v.branch:]
			if v.branch += len(rest); len(rest) < len(delays) {
				delays = delays[:len(rest)]
			} else {
				v.branch = 0
			}
			gather(rest, v.ring, v.next, delays)
			rest, v.next = rest[len(delays):], v.next+len(delays)
		}
		data, v.next = data[n:], v.next&(len(v.ring)-1)
	}
}

func gather(dst, ring []byte, next int, delays []int32) {
	dst, mask := dst[:len(delays)], len(ring)-1
	for i, delay := range delays {
		dst[i] = ring[(next+i-int(delay))&mask]
	}
}
