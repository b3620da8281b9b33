package coding

import "math/bits"

// Interleaver is a convolutional interleaver or deinterleaver. The bytes take
// its branches in turn, and each branch has its own delay. It starts full of zeros.
type Interleaver struct {
	delays []int // in bytes of the stream
	ring   []byte
	next   int
	branch int
}

// NewInterleaver delays branch j by j*step bytes of the stream. In Forney's
// terms, branches is I and step is I*M.
func NewInterleaver(branches, step int) *Interleaver {
	return newInterleaver(branches, step, func(branch int) int { return branch })
}

// NewDeinterleaver undoes NewInterleaver. Together they delay by Delay bytes.
func NewDeinterleaver(branches, step int) *Interleaver {
	return newInterleaver(branches, step, func(branch int) int { return branches - 1 - branch })
}

func newInterleaver(branches, step int, steps func(branch int) int) *Interleaver {
	v := &Interleaver{delays: make([]int, branches), ring: make([]byte, 1<<bits.Len(uint((branches-1)*step)))}
	for branch := range v.delays {
		v.delays[branch] = steps(branch) * step
	}
	return v
}

// Delay is that of the longest branch, in bytes.
func (v *Interleaver) Delay() int { return max(v.delays[0], v.delays[len(v.delays)-1]) }

// Process works in place.
func (v *Interleaver) Process(data []byte) {
	ring, mask, next, branch := v.ring, len(v.ring)-1, v.next, v.branch
	for i, octet := range data {
		ring[next] = octet
		data[i] = ring[(next-v.delays[branch])&mask]
		next = (next + 1) & mask
		if branch++; branch == len(v.delays) {
			branch = 0
		}
	}
	v.next, v.branch = next, branch
}
