// Package atm is the cell layer that the lines share: headers, AAL5 and the
// encapsulations above it.
package atm

import (
	"bytes"
	"encoding/binary"

	"github.com/dslscope/dslscope/internal/coding"
)

// Sizes of a cell and its parts, in bytes.
const (
	CellSize    = 53
	HeaderSize  = 5
	PayloadSize = 48
)

// Header is the first four octets of a cell at the user-network interface (ITU-T I.361).
type Header uint32

// The headers of the physical layer's own cells (ETS 300 299 Tables 2 and 3).
const (
	IdleHeader Header = 1
	F1Header   Header = 3
	F3Header   Header = 9
)

// Circuit names a virtual channel.
type Circuit struct{ VPI, VCI uint16 }

// NewHeader makes a header with the given payload type.
func NewHeader(circuit Circuit, payloadType int) Header {
	return Header(circuit.VPI&0xFF)<<20 | Header(circuit.VCI)<<4 | Header(payloadType)<<1
}

// HeaderOf reads a cell's header.
func HeaderOf(cell []byte) Header { return Header(binary.BigEndian.Uint32(cell)) }

// Circuit is the header's VPI and VCI.
func (h Header) Circuit() Circuit { return Circuit{uint16(h >> 20 & 0xFF), uint16(h >> 4)} }

// PayloadType is the header's three-bit PTI.
func (h Header) PayloadType() int { return int(h >> 1 & 7) }

// IsFill reports an idle or an unassigned cell.
func (h Header) IsFill() bool { return h&0x0FFFFFFE == 0 }

// IsUserData reports a cell that an adaptation layer uses. VCI 0 is the physical
// layer's, and VCI 3 and 4 carry F4 OAM.
func (h Header) IsUserData() bool {
	vci := h.Circuit().VCI
	return h.PayloadType() < 4 && vci != 0 && vci != 3 && vci != 4
}

// IsOAM reports a cell of flow F1, F3, F4 or F5. Its payload ends in a CRC-10.
func (h Header) IsOAM() bool {
	vci := h.Circuit().VCI
	return h == F1Header || h == F3Header || vci == 3 || vci == 4 || vci != 0 && h.PayloadType()&6 == 4
}

// SealOAM puts the CRC-10 in the last ten bits of a payload.
func SealOAM(payload []byte) []byte {
	crc := coding.CRC10.SumBits(payload, 8*PayloadSize-10)
	payload[46], payload[47] = payload[46]&^3|byte(crc>>8), byte(crc)
	return payload
}

// OAMGood checks an OAM cell's CRC-10.
func OAMGood(cell []byte) bool { return coding.CRC10.Sum(cell[HeaderSize:CellSize]) == 0 }

// EndsPDU reports the last cell of an AAL5 PDU.
func (h Header) EndsPDU() bool { return h&2 != 0 }

// HECGood reports whether a cell's fifth octet is its header's check.
func HECGood(cell []byte) bool { return byte(coding.HEC.Sum(cell[:4])) == cell[4] }

// NewCell puts a header and its check before a payload of 48 bytes.
func NewCell(header Header, payload []byte) []byte {
	cell := binary.BigEndian.AppendUint32(make([]byte, 0, CellSize), uint32(header))
	return append(append(cell, byte(coding.HEC.Sum(cell))), payload...)
}

// IdleCell makes a cell of fill.
func IdleCell() []byte { return NewCell(IdleHeader, bytes.Repeat([]byte{0x6A}, PayloadSize)) }
