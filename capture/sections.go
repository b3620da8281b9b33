package capture

import (
	"encoding/binary"
	"time"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/record"
)

const sectionHeaderSize = 3

func sectionSize(head []byte) int {
	return sectionHeaderSize + int(binary.BigEndian.Uint16(head[1:])&0xFFF)
}

// isSections wants a good CRC on the first, or a long section that is the whole of a short file.
func isSections(head []byte) bool {
	const shortest = 8
	if len(head) < shortest || sectionSize(head) < shortest || sectionSize(head) > len(head) {
		return false
	}
	return coding.CRC32MPEG.Sum(head[:sectionSize(head)]) == 0 || head[1]&0xB0 == 0xB0 && sectionSize(head) == len(head)
}

// newSectionSource reads MPEG sections that follow each other. They have no times.
func newSectionSource(o *opening) (reader, error) {
	return newRecordSource(o, func() (time.Time, []*record.Frame, error) {
		head, err := o.peekHeader(sectionHeaderSize)
		if err != nil {
			return time.Time{}, nil, err
		}
		frame := &record.Frame{Kind: record.KindSection}
		if frame.Data, err = o.readBody(sectionSize(head)); err != nil {
			return time.Time{}, nil, err
		}
		if frame.Data[1]&0x80 != 0 && coding.CRC32MPEG.Sum(frame.Data) != 0 {
			frame.Fault = "bad CRC-32"
		}
		return time.Time{}, []*record.Frame{frame}, nil
	})
}
