package capture

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dslscope/dslscope/record"
)

// recordSource reads a file that is a series of records, each of which may hold frames.
type recordSource struct {
	*opening
	// next gives a record's time and frames, or io.EOF.
	next    func() (time.Time, []*record.Frame, error)
	first   []*record.Frame
	skipped int
	err     error
}

// newRecordSource reads the first frames at once, since their time is the source's start.
func newRecordSource(o *opening, next func() (time.Time, []*record.Frame, error)) (reader, error) {
	s := &recordSource{opening: o, next: next}
	o.info.Medium = Frames
	s.first = s.readRecord()
	if s.err != nil && !errors.Is(s.err, io.EOF) {
		return nil, s.err
	}
	return s, nil
}

// readRecord passes over the records that hold no frames.
func (s *recordSource) readRecord() (frames []*record.Frame) {
	for s.err == nil {
		var when time.Time
		if when, frames, s.err = s.next(); len(frames) == 0 {
			s.skipped++
			continue
		}
		if s.metadata.start.IsZero() {
			s.metadata.start = when
		}
		for _, frame := range frames {
			frame.Time = when.Sub(s.metadata.start)
		}
		return frames
	}
	if errors.Is(s.err, io.ErrUnexpectedEOF) && s.ctx.Err() != nil {
		s.err = io.EOF
	} else if errors.Is(s.err, io.ErrUnexpectedEOF) {
		s.warn("the last record is incomplete and was left out: the file was cut short")
		s.err = io.EOF
	}
	if s.skipped > 1 { // the end counted as one
		s.warn(fmt.Sprintf("%d records are of a type that cannot be read, and were left out", s.skipped-1))
	}
	s.skipped = 0
	return nil
}

func (s *recordSource) Read() (block Block, err error) {
	block.Frames, s.first = s.first, nil
	for s.err == nil && (len(block.Frames) == 0 || len(block.Frames) < framesInBlock && s.Buffered() > 0) {
		block.Frames = append(block.Frames, s.readRecord()...)
	}
	if len(block.Frames) == 0 {
		return block, s.err
	}
	return block, nil
}

// framesInBlock is the most that a reader of frames gives at a time.
const framesInBlock = 256
