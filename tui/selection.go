package tui

import (
	"context"
	"math/bits"
	"sync"

	"github.com/dslscope/dslscope/dissect/filter"
)

// selection is the frames that pass a filter, one bit each. It is worked out in the background.
type selection struct {
	filter *filter.Filter
	ctx    context.Context
	stop   context.CancelFunc

	lock    sync.Mutex
	words   []uint64
	base    int // the frame of the first word's lowest bit
	tested  int // the frame to test next
	count   int
	working bool
}

func newSelection(f *filter.Filter) *selection {
	s := &selection{filter: f}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return s
}

// catchUp sets the frames up to end being tested, and forgets those before first.
func (s *selection) catchUp(a *archive, first, end int) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for ; s.base+64 <= first; s.base += 64 {
		if len(s.words) > 0 {
			s.count, s.words = s.count-bits.OnesCount64(s.words[0]), s.words[1:]
		}
	}
	if !s.working && s.tested < end {
		s.working = true
		go s.test(a, max(first, s.tested), end)
	}
}

func (s *selection) test(a *archive, first, end int) {
	var passed []int
	for frames := range a.batches(s.ctx, first, end, false) {
		passed = passed[:0]
		for _, f := range frames {
			if s.filter.Match(f.Frame, f.number+1) {
				passed = append(passed, f.number)
			}
		}
		s.add(passed, frames[len(frames)-1].number+1, true)
	}
	s.add(nil, end, false)
}

func (s *selection) add(passed []int, tested int, working bool) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, number := range passed {
		if bit := number - s.base; bit >= 0 {
			s.words = append(s.words, make([]uint64, max(0, bit/64+1-len(s.words)))...)
			s.words[bit/64] |= 1 << (bit % 64)
			s.count++
		}
	}
	s.tested, s.working = tested, working
}

func (s *selection) progress() (count, tested int) {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.count, s.tested
}

// seek gives the first frame that passes, from a number on by steps of 1 or -1. It gives -1 for none.
func (s *selection) seek(from, step int) int {
	s.lock.Lock()
	defer s.lock.Unlock()
	bit := max(from-s.base, 0)
	if step < 0 {
		bit = min(from-s.base, 64*len(s.words)-1)
	}
	for bit >= 0 && bit < 64*len(s.words) {
		word := s.words[bit/64]
		switch {
		case word>>(bit%64)&1 == 1:
			return s.base + bit
		case word != 0:
			bit += step
		case step > 0:
			bit = bit | 63 + 1
		default:
			bit = bit&^63 - 1
		}
	}
	return -1
}
