package atm

import (
	"bytes"
	"time"

	"github.com/dslscope/dslscope/internal/coding"
	"github.com/dslscope/dslscope/record"
)

// Limits on reassembly. Past either, cells of further PDUs are shown but not joined.
const (
	MaxCircuits = 4096
	MaxBuffered = 16 << 20 // bytes, over all circuits
)

// Arrival is what the physical layer knows about a cell.
type Arrival struct {
	Time      time.Duration
	Corrected int
	Fault     string
	Burst     *record.Burst
}

// Receiver turns cells into frames: each cell, and each AAL5 PDU that one completes.
type Receiver struct {
	// Emit takes the frames. Cells that Wants refuses are counted but not made.
	Emit  func(*record.Frame)
	Wants func(idle, carrier bool) bool
	// Bursts says that cells arrive one to a burst, as in J.184 upstream. A cell
	// may then be sent twice, and no PDU was cut by the start of reception.
	Bursts bool

	circuits map[Circuit]*assembly
	buffered int

	cells, idle, damaged, pdus, badPDUs, overLimit int64
}

type assembly struct {
	data      []byte
	corrected int
	lastCRC   uint32 // of the PDU before
	aligned   bool   // the start of the present PDU was seen
	skipping  bool   // the present PDU was given up
}

// Cell takes one cell of 53 bytes, and does not keep it.
func (r *Receiver) Cell(cell []byte, at Arrival) {
	header := HeaderOf(cell)
	idle := at.Fault == "" && header.IsFill()
	var state *assembly
	r.cells++
	switch {
	case at.Fault != "":
		r.damaged++
	case idle:
		r.idle++
	case header.IsUserData():
		state = r.assemblyOf(header.Circuit())
	}
	if carrier := state != nil; r.Wants(idle, carrier) {
		frame := newFrame(record.KindCell, header.Circuit(), cell, at)
		frame.Idle, frame.Carrier = idle, carrier
		r.Emit(frame)
	}
	if state != nil {
		r.join(state, header, cell[HeaderSize:CellSize], at)
	}
}

func newFrame(kind record.Kind, circuit Circuit, data []byte, at Arrival) *record.Frame {
	return &record.Frame{
		Header: record.Header{Time: at.Time}, Kind: kind, Data: bytes.Clone(data), VPI: circuit.VPI, VCI: circuit.VCI,
		Fault: at.Fault, Corrected: at.Corrected, Burst: at.Burst,
	}
}

// assemblyOf gives nil when the cell is past the limits.
func (r *Receiver) assemblyOf(circuit Circuit) *assembly {
	state := r.circuits[circuit]
	if state == nil && len(r.circuits) >= MaxCircuits && r.cells%MaxCircuits == 0 {
		r.forgetResting()
	}
	if state == nil && len(r.circuits) < MaxCircuits {
		if r.circuits == nil {
			r.circuits = map[Circuit]*assembly{}
		}
		state = &assembly{aligned: r.Bursts}
		r.circuits[circuit] = state
	}
	if state == nil {
		r.overLimit++
	}
	return state
}

// forgetResting makes room by dropping the circuits that are between PDUs.
func (r *Receiver) forgetResting() {
	for circuit, state := range r.circuits {
		if len(state.data) == 0 {
			delete(r.circuits, circuit)
		}
	}
}

func (r *Receiver) join(state *assembly, header Header, payload []byte, at Arrival) {
	if state.skipping {
		state.skipping = !header.EndsPDU()
		return
	}
	state.data = append(state.data, payload...)
	state.corrected += at.Corrected
	r.buffered += PayloadSize
	at.Corrected = state.corrected
	switch {
	case header.EndsPDU():
		r.finish(state, header.Circuit(), at)
	case len(state.data) >= MaxPDU:
		at.Fault = "no end within the longest AAL5 PDU"
	case r.buffered > MaxBuffered:
		at.Fault = "given up: reassembly memory is full"
		r.overLimit++
	default:
		return
	}
	if at.Fault != "" {
		r.deliver(header.Circuit(), state.data, at)
	}
	r.buffered -= len(state.data)
	const keptCapacity = 2048 // bytes: an Ethernet frame fits, and MaxCircuits of them are 8 MB
	if cap(state.data) > keptCapacity {
		state.data = nil
	}
	*state = assembly{data: state.data[:0], lastCRC: crcField(payload), aligned: true, skipping: at.Fault != ""}
}

func (r *Receiver) finish(state *assembly, circuit Circuit, at Arrival) {
	payload, fault := Unseal(state.data, coding.CRC32AAL5)
	if fault != "" {
		if r.Bursts && len(state.data) == PayloadSize && crcField(state.data) == state.lastCRC {
			return // the last cell of the PDU before, sent again
		}
		if recovered, rest := r.recover(state.data); recovered != nil {
			if len(rest) > 0 && state.aligned {
				r.deliver(circuit, rest, Arrival{Time: at.Time, Fault: "its last cell was lost"})
			}
			payload, fault = recovered, ""
		} else if !state.aligned && CellsFor(StatedLength(state.data))*PayloadSize > len(state.data) {
			return // reception began inside this PDU, which is no fault of the line
		}
	}
	at.Fault = fault
	r.deliver(circuit, payload, at)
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

func (r *Receiver) deliver(circuit Circuit, payload []byte, at Arrival) {
	if r.pdus++; at.Fault != "" {
		r.badPDUs++
	}
	r.Emit(newFrame(record.KindAAL5, circuit, payload, at))
}

// Interrupt ends the PDUs in progress, when lock is lost.
func (r *Receiver) Interrupt() { r.circuits, r.buffered = nil, 0 }

// Counters gives the totals.
func (r *Receiver) Counters() record.Values {
	counters := record.Values{
		record.Count("cells", r.cells), record.Count("idle_cells", r.idle), record.Count("cells_damaged", r.damaged),
		record.Count("aal5_pdus", r.pdus), record.Count("aal5_errors", r.badPDUs),
	}
	if r.overLimit > 0 {
		counters = append(counters, record.Count("cells_over_limit", r.overLimit))
	}
	return counters
}
