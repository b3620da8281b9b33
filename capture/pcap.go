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
	const fileHeader, recordHeader = 24, 16 // bytes
	head, err := o.readBody(fileHeader)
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
		return nil, unknownLinkType(linkType)
	}
	return newRecordSource(o, func() (time.Time, []*record.Frame, error) {
		if _, err := io.ReadFull(o.Reader, head[:recordHeader]); err != nil {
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
