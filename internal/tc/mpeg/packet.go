// Package mpeg carries sections in transport packets (ITU-T H.222.0 2.4.3, 2.4.4).
package mpeg

import (
	"bytes"
	"encoding/binary"

	"github.com/dslscope/dslscope/internal/coding"
)

// Numbers of the transport stream.
const (
	PacketSize = 188
	SyncByte   = 0x47
	NullPID    = 0x1FFF
	stuffing   = 0xFF
	headerSize = 4
)

func pidOf(packet []byte) uint16 { return binary.BigEndian.Uint16(packet[1:]) & NullPID }

// NullPacket makes a packet of fill.
func NullPacket() []byte {
	return append([]byte{SyncByte, 0x1F, 0xFF, 0x10}, bytes.Repeat([]byte{stuffing}, PacketSize-headerSize)...)
}

// Seal puts the CRC in a section's last four bytes.
func Seal(section []byte) []byte {
	binary.BigEndian.PutUint32(section[len(section)-4:], coding.CRC32MPEG.Sum(section[:len(section)-4]))
	return section
}

// Packetizer splits sections into packets. Each section starts a new packet.
type Packetizer struct{ counters map[uint16]byte }

// Packets gives the packets of one section.
func (p *Packetizer) Packets(pid uint16, section []byte) (packets [][]byte) {
	if p.counters == nil {
		p.counters = map[uint16]byte{}
	}
	payload, unitStart := append([]byte{0}, section...), uint16(0x4000)
	for ; len(payload) > 0; unitStart = 0 {
		packet := NullPacket()
		binary.BigEndian.PutUint16(packet[1:], unitStart|pid)
		packet[3] |= p.counters[pid] & 0xF
		p.counters[pid]++
		payload = payload[copy(packet[headerSize:], payload):]
		packets = append(packets, packet)
	}
	return packets
}
