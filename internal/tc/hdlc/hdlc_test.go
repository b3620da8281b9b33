package hdlc

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

func TestFCSIsTheCataloguesCRC16X25(t *testing.T) {
	if got := FCS([]byte("123456789")); got != 0x906E {
		t.Errorf("got %04x", got)
	}
}

func deframe(stream []byte, order binary.ByteOrder) (frames [][]byte, faults []string) {
	d := Deframer{Order: order, Longest: 64}
	for _, octet := range stream {
		if frame, fault := d.Take(octet); frame != nil {
			frames, faults = append(frames, frame), append(faults, fault)
		}
	}
	return frames, faults
}

func TestFaults(t *testing.T) {
	frame := []byte{0xFF, 3, 0x7E, 0x7D}
	stream := slices.Concat([]byte{1, 2, 3}, Append(nil, frame, binary.LittleEndian), []byte{1, 2, 0x7E, 1, 2, 3, 4, 0x7D},
		Append(nil, frame, binary.BigEndian), make([]byte, 65), []byte{0x7E})
	if _, faults := deframe(stream, binary.LittleEndian); !slices.Equal(faults, []string{"", "too short", "aborted", "bad FCS"}) {
		t.Errorf("got %q", faults)
	}
}

func FuzzAFrameSurvivesAnyNoiseBeforeIt(f *testing.F) {
	f.Add([]byte{0x7E, 1, 0x7D}, []byte{0xFF, 3, 0x7E, 0x7D})
	f.Fuzz(func(t *testing.T, noise, frame []byte) {
		if len(frame) < 2 || len(frame) > 62 {
			return
		}
		frames, faults := deframe(Append(slices.Clone(noise), frame, binary.BigEndian), binary.BigEndian)
		if last := len(frames) - 1; faults[last] != "" || !bytes.Equal(frames[last][:len(frames[last])-2], frame) {
			t.Errorf("got %x, %q", frames[last], faults[last])
		}
	})
}
