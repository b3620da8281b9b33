package atm

import (
	"encoding/binary"
	"slices"

	"github.com/dslscope/dslscope/internal/coding"
)

const (
	trailerSize = 8
	// MaxPDU is the longest AAL5 PDU: 65535 bytes, pad and trailer.
	MaxPDU = 1366 * PayloadSize
)

// Seal adds AAL5's pad and trailer to a payload (ITU-T I.363.5).
func Seal(payload []byte, crc *coding.CRC) []byte {
	pdu := make([]byte, (len(payload)+trailerSize+PayloadSize-1)/PayloadSize*PayloadSize)
	copy(pdu, payload)
	binary.BigEndian.PutUint16(pdu[len(pdu)-6:], uint16(len(payload)))
	binary.BigEndian.PutUint32(pdu[len(pdu)-4:], crc.Sum(pdu[:len(pdu)-4]))
	return pdu
}

// StatedLength reads the length from the trailer at the end of a PDU or of its last cell.
func StatedLength(pdu []byte) int { return int(binary.BigEndian.Uint16(pdu[len(pdu)-6:])) }

func crcField(pdu []byte) uint32 { return binary.BigEndian.Uint32(pdu[len(pdu)-4:]) }

// CellsFor is the number of cells that a payload takes.
func CellsFor(length int) int { return (length + trailerSize + PayloadSize - 1) / PayloadSize }

// Unseal checks a whole PDU and gives its payload. With a fault it gives all
// that there is.
func Unseal(pdu []byte, crc *coding.CRC) (payload []byte, fault string) {
	length := StatedLength(pdu)
	switch {
	case length == 0:
		return pdu, "aborted by the sender"
	case CellsFor(length)*PayloadSize != len(pdu):
		return pdu, "the length does not fit the cells received"
	case crc.Sum(pdu[:len(pdu)-4]) != crcField(pdu):
		return pdu[:length], "bad CRC-32"
	}
	return pdu[:length], ""
}

// Segment turns a payload into the cells of one AAL5 PDU.
func Segment(circuit Circuit, payload []byte) (cells [][]byte) {
	pdu := Seal(payload, coding.CRC32AAL5)
	for piece := range slices.Chunk(pdu, PayloadSize) {
		payloadType := 0
		if (len(cells)+1)*PayloadSize == len(pdu) {
			payloadType = 1
		}
		cells = append(cells, NewCell(NewHeader(circuit, payloadType), piece))
	}
	return cells
}
