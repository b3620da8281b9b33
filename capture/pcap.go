package capture

import (
	"bytes"
	"encoding/binary"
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
	if s.first = s.readRecord(); s.err != nil && !errors.Is(s.err, io.EOF) {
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
	for s.err == nil && (len(block.Frames) == 0 || len(block.Frames) < 256 && s.Buffered() > 0) {
		block.Frames = append(block.Frames, s.readRecord()...)
	}
	if len(block.Frames) == 0 {
		return block, s.err
	}
	return block, nil
}

var pcapngMagic = []byte{0x0A, 0x0D, 0x0D, 0x0A}

const (
	pcapMicroseconds = 0xA1B2C3D4
	pcapNanoseconds  = 0xA1B23C4D
	maxPacketSize    = 256 << 10
)

// pcapOrder gives nil unless a header has pcap's magic number.
func pcapOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if magic := order.Uint32(head); magic == pcapMicroseconds || magic == pcapNanoseconds {
			return order
		}
	}
	return nil
}

func newPcapSource(o *opening) (reader, error) {
	if bytes.HasPrefix(o.head(len(pcapngMagic)), pcapngMagic) {
		return newPcapngSource(o)
	}
	head, err := o.readBody(24)
	order := pcapOrder(head)
	if err != nil || order == nil {
		return nil, errors.New("it does not begin with a pcap or pcapng header")
	}
	fraction, linkType := time.Microsecond, order.Uint32(head[20:])&0xFFFF
	if order.Uint32(head) == pcapNanoseconds {
		fraction = time.Nanosecond
	}
	framesOf := linkTypes[linkType]
	if framesOf == nil {
		return nil, fmt.Errorf("its link type, %d, cannot be read; %s", linkType, linkTypeHint)
	}
	return newRecordSource(o, func() (time.Time, []*record.Frame, error) {
		if _, err := io.ReadFull(o.Reader, head[:16]); err != nil {
			return time.Time{}, nil, err
		}
		size := order.Uint32(head[8:])
		if size > maxPacketSize {
			return time.Time{}, nil, fmt.Errorf("a packet claims %d bytes, past the limit of %d: the file is damaged", size, maxPacketSize)
		}
		body, err := o.readBody(int(size))
		if err != nil {
			return time.Time{}, nil, err
		}
		return time.Unix(int64(order.Uint32(head)), 0).Add(time.Duration(order.Uint32(head[4:])) * fraction), framesOf(body), nil
	})
}
