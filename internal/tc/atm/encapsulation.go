package atm

import (
	"encoding/binary"
	"strings"

	"github.com/dslscope/dslscope/record"
)

// Encapsulation is what an AAL5 payload begins with. Nothing on a line
// announces it, so it is recognised from the payload.
type Encapsulation int

// The encapsulations. Their numbers are the values of aal5.encapsulation.
const (
	Unrecognised Encapsulation = iota
	J184MAC
	MuxIPv4
	MuxIPv6
	Encapsulations // how many there are
)

func (e Encapsulation) String() string {
	return [...]string{"unrecognised", "J.184 MAC", "VC-mux IPv4", "VC-mux IPv6"}[e]
}

// J184MACCircuit carries Mode B's MAC messages (J.184 B.2.3.3).
var J184MACCircuit = Circuit{VPI: 0, VCI: 0x21}

// EncapsulationOf recognises an AAL5 frame's payload. A damaged one is not trusted.
func EncapsulationOf(frame *record.Frame) Encapsulation {
	p := frame.Data
	switch {
	case !frame.OK():
		return Unrecognised
	case strings.HasPrefix(frame.Line, "j184b") && (Circuit{frame.VPI, frame.VCI}) == J184MACCircuit:
		return J184MAC
	case IsIPv4(p):
		return MuxIPv4
	case len(p) >= 40 && p[0]>>4 == 6 && int(binary.BigEndian.Uint16(p[4:])) == len(p)-40:
		return MuxIPv6
	}
	return Unrecognised
}

// IsIPv4 reports whether data begins with a whole IPv4 datagram.
func IsIPv4(data []byte) bool {
	if len(data) < 20 || data[0] < 0x45 || data[0] > 0x4F {
		return false
	}
	length := int(binary.BigEndian.Uint16(data[2:]))
	return int(data[0]&0xF)*4 <= length && length <= len(data)
}
