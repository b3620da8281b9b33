package mpeg

import (
	"bytes"
	"slices"
	"testing"

	"github.com/dslscope/dslscope/record"
)

func section(id byte, size int) []byte {
	return Seal(append([]byte{id, 0xB0 | byte((size-3)>>8), byte(size - 3)}, bytes.Repeat([]byte{id}, size-3)...))
}

func sectionsIn(packets ...[]byte) (sections []*record.Frame) {
	r := Receiver{Wants: func(_, _ bool) bool { return false }, Emit: func(f *record.Frame) { sections = append(sections, f) }}
	for _, packet := range packets {
		r.Packet(packet, Arrival{})
	}
	return sections
}

func TestSectionsShareAndSpanPackets(t *testing.T) {
	// The second section's header straddles the packets, and the third starts after a pointer.
	a, b, c := section(1, 181), section(2, 20), section(3, 10)
	first := slices.Concat([]byte{SyncByte, 0x40, 0x20, 0x10, 0}, a, b[:2])
	second := slices.Concat([]byte{SyncByte, 0x40, 0x20, 0x31, 1, 0, 18}, b[2:], c, NullPacket()[4:])[:PacketSize]
	got := sectionsIn(first, first, second)
	for i, want := range [][]byte{a, b, c} {
		if len(got) != 3 || !got[i].OK() || !bytes.Equal(got[i].Data, want) {
			t.Fatalf("got %v", got)
		}
	}
}

func TestDamagedSectionsAreKeptAndFlagged(t *testing.T) {
	var p Packetizer
	lossy, spoilt := p.Packets(5, section(1, 400)), p.Packets(5, section(2, 50))
	spoilt[0][20] ^= 1
	got := sectionsIn(lossy[0], lossy[2], spoilt[0])
	if len(got) != 2 || got[0].Fault != "a packet of it was lost" || len(got[0].Data) != 183 || got[1].Fault != "bad CRC-32" {
		t.Errorf("got %v", got)
	}
}

func FuzzReceiver(f *testing.F) {
	f.Add(slices.Concat(new(Packetizer).Packets(5, section(1, 400))...))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, s := range sectionsIn(slices.Collect(slices.Chunk(data[:len(data)/PacketSize*PacketSize], PacketSize))...) {
			if s.OK() && len(s.Data) != sizeOf(s.Data) {
				t.Errorf("a section of the wrong size: %x", s.Data)
			}
		}
	})
}
