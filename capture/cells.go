package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/internal/tc/atm"
	"github.com/dslscope/dslscope/record"
)

const erfHeaderSize = 16

func isERFHeader(head []byte) bool {
	const lastType = 48
	kind := head[8] & 0x7F
	return binary.BigEndian.Uint16(head[10:]) >= erfHeaderSize && kind > 0 && kind <= lastType
}

func newERFSource(o *opening) (reader, error) {
	return newRecordSource(o, func() (time.Time, []*record.Frame, error) {
		head, err := o.peekHeader(erfHeaderSize)
		if err != nil {
			return time.Time{}, nil, err
		}
		size := int(binary.BigEndian.Uint16(head[10:]))
		if !isERFHeader(head) {
			return time.Time{}, nil, fmt.Errorf("a record has type %d and length %d: it is not ERF, or it is damaged", head[8]&0x7F, size)
		}
		data, err := o.readBody(size)
		if err != nil {
			return time.Time{}, nil, err
		}
		return time.Unix(int64(le.Uint32(data[4:])), int64(le.Uint32(data))*1e9>>32), erfFrames(data), nil
	})
}

// erfFrames reads a record of a cell, an AAL5 PDU or an Ethernet frame. ERF leaves the HEC out.
func erfFrames(data []byte) []*record.Frame {
	const typeEthernet, typeCell, typeAAL5, receiveError = 2, 3, 4, 0x10
	if len(data) < erfHeaderSize {
		return nil
	}
	body, wireSize := data[erfHeaderSize:], int(binary.BigEndian.Uint16(data[14:]))
	for extended := data[8]&0x80 != 0; extended && len(body) >= 8; body = body[8:] {
		extended = body[0]&0x80 != 0
	}
	frame := new(record.Frame)
	switch kind := data[8] & 0x7F; {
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
	if frame.Direction = record.Upstream; data[9]&1 != 0 {
		frame.Direction = record.Downstream
	}
	if data[9]&receiveError != 0 {
		frame.Fault = "the capture card flagged a receive error"
	}
	return []*record.Frame{frame}
}

// newCellSource reads plain cells, of 53 bytes or of 52 without the HEC. They are
// timed as if they filled a line.
func newCellSource(o *opening) (reader, error) {
	const usualRate, sample = 155.52e6, 16
	head, _ := o.Peek(sample * atm.CellSize) // a shorter file gives what it has
	size := atm.CellSize
	if !hasHECs(head) {
		if size--; o.size < 0 || o.size%int64(size) != 0 {
			return nil, errors.New("it is neither cells of 53 bytes with good HECs, nor a whole number of 52 bytes; " +
				"for line bits, give --format bits")
		}
		o.warn("no HECs fit, so it is read as cells of 52 bytes")
	}
	o.info.Medium, o.usualRate, o.perByte = Frames, usualRate, 8*float64(atm.CellSize)/float64(size)
	return &cellSource{opening: o, size: size}, nil
}

// hasHECs reports cells of which at least half have a good one.
func hasHECs(head []byte) bool {
	good := 0
	for at := 0; at+atm.CellSize <= len(head); at += atm.CellSize {
		if atm.HECGood(head[at:]) {
			good++
		}
	}
	return good > 0 && 2*good >= len(head)/atm.CellSize
}

type cellSource struct {
	*opening
	size  int
	count int64
}

func (s *cellSource) seek(bits int64) (int64, error) {
	n, err := s.skip(bits / atm.CellBits * int64(s.size))
	s.count, s.consumed = n/int64(s.size), true
	return s.count * atm.CellBits, err
}

func (s *cellSource) Read() (block Block, err error) {
	data, err := s.next(s.size, 256*s.size)
	if err != nil {
		if len(data) > 0 {
			s.warn(fmt.Sprintf("the last cell is incomplete (%d bytes) and was left out", len(data)))
		}
		return block, err
	}
	for ; len(data) > 0; data, s.count = data[s.size:], s.count+1 {
		frame := &record.Frame{Kind: record.KindCell, Data: atm.NewCell(atm.HeaderOf(data), data[s.size-atm.PayloadSize:s.size])}
		if s.size == atm.CellSize && !atm.HECGood(data) {
			frame.Data[4], frame.Fault = data[4], atm.FaultHEC
		}
		frame.Time = time.Duration(float64(s.count) * atm.CellBits / s.info.Rate * float64(time.Second))
		block.Frames = append(block.Frames, frame)
	}
	return block, nil
}
