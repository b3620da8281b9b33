package capture

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/internal/tc/atm"
	"github.com/dslscope/dslscope/record"
)

// Places in an ERF record's header, in bytes. It begins with the fraction of a second.
const (
	erfSeconds    = 4
	erfType       = 8 // under a bit that says that an extension follows
	erfFlags      = 9
	erfLength     = 10
	erfWireLength = 14
	erfHeaderSize = 16
)

func isERFHeader(head []byte) bool {
	const lastType = 48
	kind := head[erfType] & 0x7F
	return binary.BigEndian.Uint16(head[erfLength:]) >= erfHeaderSize && kind > 0 && kind <= lastType
}

// isERF wants a chain of records, all within a day.
func isERF(head []byte) bool {
	const day = 24 * 60 * 60 // seconds
	count := 0
	for rest := head; len(rest) >= erfHeaderSize; count++ {
		size := int(binary.BigEndian.Uint16(rest[erfLength:]))
		if !isERFHeader(rest) || le.Uint32(rest[erfSeconds:])-le.Uint32(head[erfSeconds:]) > day {
			return false
		}
		rest = rest[min(size, len(rest)):]
	}
	return count >= 3
}

func newERFSource(o *opening) (reader, error) {
	return newRecordSource(o, func() (time.Time, []*record.Frame, error) {
		head, err := o.peekHeader(erfHeaderSize)
		if err != nil {
			return time.Time{}, nil, err
		}
		size := int(binary.BigEndian.Uint16(head[erfLength:]))
		if !isERFHeader(head) {
			return time.Time{}, nil, fmt.Errorf("a record has type %d and length %d: it is not ERF, or it is damaged", head[erfType]&0x7F, size)
		}
		data, err := o.readBody(size)
		if err != nil {
			return time.Time{}, nil, err
		}
		return time.Unix(int64(le.Uint32(data[erfSeconds:])), int64(le.Uint32(data))*1e9>>32), erfFrames(data), nil
	})
}

// erfFrames reads a record of a cell, an AAL5 PDU or an Ethernet frame. ERF leaves the HEC out.
func erfFrames(data []byte) []*record.Frame {
	const typeEthernet, typeCell, typeAAL5, receiveError = 2, 3, 4, 0x10
	if len(data) < erfHeaderSize {
		return nil
	}
	body, wireSize := data[erfHeaderSize:], int(binary.BigEndian.Uint16(data[erfWireLength:]))
	for extended := data[erfType]&0x80 != 0; extended && len(body) >= 8; body = body[8:] {
		extended = body[0]&0x80 != 0
	}
	frame := new(record.Frame)
	switch kind := data[erfType] & 0x7F; {
	case kind == typeCell && len(body) >= atm.CellSize-1:
		frame.Kind, frame.Data = record.KindCell, atm.NewCell(atm.HeaderOf(body), body[4:][:atm.PayloadSize])
	case kind == typeAAL5 && len(body) >= 4+atm.PayloadSize:
		circuit := atm.HeaderOf(body).Circuit()
		frame.Kind, frame.VPI, frame.VCI = record.KindAAL5, circuit.VPI, circuit.VCI
		frame.Data, frame.Fault = atm.Unseal(body[4:][:(len(body)-4)/atm.PayloadSize*atm.PayloadSize], coding.CRC32AAL5)
	case kind == typeEthernet && len(body) > 2:
		frame.Kind, frame.Data = record.KindEthernet, body[2:min(2+wireSize, len(body))]
	default:
		return nil
	}
	// As Wireshark reads it, port 0 is the subscriber's.
	frame.Direction = record.Upstream
	if data[erfFlags]&1 != 0 {
		frame.Direction = record.Downstream
	}
	if data[erfFlags]&receiveError != 0 {
		frame.Fault = "the capture card flagged a receive error"
	}
	return []*record.Frame{frame}
}
