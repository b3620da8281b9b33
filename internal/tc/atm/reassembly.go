package atm

import (
	"bytes"
	"fmt"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/record"
)

// assembly is an AAL5 PDU in progress.
type assembly struct {
	data      []byte
	corrected int
	soft      bool
	lastCRC   uint32 // of the PDU before
	aligned   bool   // the start of the present PDU was seen
	skipping  bool   // the present PDU was given up
}

var (
	endless    = fmt.Sprintf("a PDU has no end within AAL5's %d bytes; it is skipped until it has one", MaxPDU)
	memoryFull = fmt.Sprintf("PDUs in progress hold more than %d MB; further ones are given up", MaxBuffered>>20)
)

func (r *Receiver) join(c *circuit, header Header, payload []byte, at Arrival) {
	if c.skipping {
		c.skipping = !header.EndsPDU()
		return
	}
	c.data = append(c.data, payload...)
	c.corrected, c.soft = c.corrected+at.Corrected, c.soft || at.Soft
	r.buffered += PayloadSize
	at.Corrected, at.Soft = c.corrected, c.soft
	switch {
	case header.EndsPDU():
		r.finish(c, at)
	case len(c.data) >= MaxPDU:
		at.Fault = "no end within the longest AAL5 PDU"
		r.exceed(endless)
	case r.buffered > MaxBuffered:
		at.Fault = "given up: reassembly memory is full"
		r.exceed(memoryFull)
	default:
		return
	}
	if at.Fault != "" {
		r.deliver(c, c.data, at)
	}
	r.buffered -= len(c.data)
	const keptCapacity = 2048 // bytes: an Ethernet frame fits, and MaxListed of them are 8 MB
	if cap(c.data) > keptCapacity || !c.listed {
		c.data = nil
	}
	c.assembly = assembly{data: c.data[:0], lastCRC: crcField(payload), aligned: true, skipping: at.Fault != ""}
}

func (r *Receiver) finish(c *circuit, at Arrival) {
	payload, fault := Unseal(c.data, coding.CRC32AAL5)
	if fault != "" {
		if r.Bursts && len(c.data) == PayloadSize && crcField(c.data) == c.lastCRC {
			return // the last cell of the PDU before, sent again
		}
		if recovered, rest := r.recover(c.data); recovered != nil {
			if len(rest) > 0 && c.aligned {
				r.deliver(c, rest, Arrival{Time: at.Time, Fault: "its last cell was lost"})
			}
			payload, fault = recovered, ""
		} else if !c.aligned && CellsFor(StatedLength(c.data))*PayloadSize > len(c.data) {
			return // reception began inside this PDU, which is no fault of the line
		}
	}
	at.Fault = fault
	r.deliver(c, payload, at)
}

// recover looks for a good PDU among too many cells: after the remains of one
// whose end was lost, or between cells that were sent again.
func (r *Receiver) recover(cells []byte) (payload, rest []byte) {
	size := CellsFor(StatedLength(cells)) * PayloadSize
	for attempt := 0; size <= len(cells); attempt++ {
		if payload, fault := Unseal(cells[len(cells)-size:], coding.CRC32AAL5); fault == "" {
			return payload, cells[:len(cells)-size]
		}
		if !r.Bursts || attempt > 0 {
			break
		}
		cells = withoutRepeats(cells)
	}
	return nil, nil
}

func withoutRepeats(cells []byte) (distinct []byte) {
	for ; len(cells) > 0; cells = cells[PayloadSize:] {
		if !bytes.HasSuffix(distinct, cells[:PayloadSize]) {
			distinct = append(distinct, cells[:PayloadSize]...)
		}
	}
	return distinct
}

func (r *Receiver) deliver(c *circuit, payload []byte, at Arrival) {
	frame := newFrame(record.KindAAL5, c.Circuit, payload, at)
	r.pdus++
	if at.Fault != "" {
		r.badPDUs++
	}
	frame.Line = r.Out.Header.Line
	if c.listed {
		c.notePDU(frame)
	}
	r.Emit(frame)
}
