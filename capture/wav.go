package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/dslscope/dslscope/internal/sampleformat"
)

var le = binary.LittleEndian

// readWAVHeader walks the chunks up to the samples. Two channels are I and Q.
func (o *opening) readWAVHeader() error {
	head := make([]byte, 12)
	if _, err := io.ReadFull(o.Reader, head); err != nil || formatOfMagic(head) != "wav" {
		return errors.New("it does not begin with a WAV header")
	}
	position, rf64Size := int64(len(head)), int64(0)
	for {
		id, size, body, err := o.readChunk()
		if err != nil {
			return fmt.Errorf("the WAV header ends before the samples: %w", err)
		}
		switch position += 8; {
		case id == "data" && o.metadata.format == "":
			return errors.New("the WAV header has no format chunk")
		case id == "data":
			if size == math.MaxUint32 && rf64Size > 0 {
				size = rf64Size
			}
			o.limitToWAVData(size, position)
			return nil
		case id == "fmt ":
			if err := o.readWAVFormat(body); err != nil {
				return err
			}
		case id == "ds64" && len(body) >= 16:
			rf64Size = int64(le.Uint64(body[8:]))
		case id == "auxi" && len(body) >= 36:
			o.readAuxi(body)
		}
		position += size + size&1
	}
}

// readChunk gives the first bytes of a chunk and passes over the rest, except of the samples.
func (o *opening) readChunk() (id string, size int64, body []byte, err error) {
	head := make([]byte, 8)
	if _, err := io.ReadFull(o.Reader, head); err != nil {
		return "", 0, nil, err
	}
	if id, size = string(head[:4]), int64(le.Uint32(head[4:])); id == "data" {
		return id, size, nil, nil
	}
	body = make([]byte, min(size, 64))
	if _, err = io.ReadFull(o.Reader, body); err == nil {
		_, err = io.CopyN(io.Discard, o.Reader, size+size&1-int64(len(body)))
	}
	return id, size, body, err
}

func (o *opening) readWAVFormat(body []byte) error {
	const pcm, float, extensible = 1, 3, 0xFFFE
	if len(body) < 16 {
		return errors.New("the WAV format chunk is too short")
	}
	coding, channels, bits := le.Uint16(body), le.Uint16(body[2:]), int(le.Uint16(body[14:]))
	if coding == extensible && len(body) >= 26 {
		coding = le.Uint16(body[24:])
	}
	format := sampleformat.Format{Real: channels == 1, Number: 'i', Bits: bits}
	if coding == float {
		format.Number = 'f'
	} else if bits == 8 {
		format.Number = 'u'
	}
	if _, known := sampleformat.Parse(format.String()); !known || coding != pcm && coding != float {
		return fmt.Errorf("WAV coding %d with %d bits is not plain samples", coding, bits)
	}
	if channels != 1 && channels != 2 {
		return fmt.Errorf("the WAV file has %d channels, not one (real) or two (I and Q)", channels)
	}
	o.metadata.format, o.metadata.rate = format.String(), float64(le.Uint32(body[4:]))
	return nil
}

// readAuxi takes the start time and centre frequency that HDSDR and SDRuno write.
// Other programs put XML in a chunk of that name, which fails the test of the date.
func (o *opening) readAuxi(body []byte) {
	part := func(i int) int { return int(le.Uint16(body[2*i:])) }
	if part(0) < 1990 || part(0) > 2200 || part(1) > 12 {
		return
	}
	o.metadata.start = time.Date(part(0), time.Month(part(1)), part(3), part(4), part(5), part(6), part(7)*1e6, time.UTC)
	o.metadata.center = float64(le.Uint32(body[32:]))
}

// limitToWAVData keeps chunks after the samples from being read as samples.
func (o *opening) limitToWAVData(stated, position int64) {
	if o.size < 0 {
		return // a recorder that writes to a pipe cannot know the length
	}
	left := o.size - position
	if stated == 0 && left > 0 || stated > left || left-stated > math.MaxUint32 {
		o.warn(fmt.Sprintf("the WAV header gives %d bytes of samples, but %d follow it; reading those", stated, left))
		stated = left
	}
	o.limit(stated)
}
