package exporters

import (
	"encoding/binary"
	"io"
	"time"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/internal/tags"
	"github.com/dslscope/dslscope/record"
)

// gopacket's writer has no packet comments or flags, so the blocks are written here.

var le = binary.LittleEndian

type pcapngWriter struct {
	batch
	start      time.Time
	layers     Layers
	interfaces map[pcapngInterface]uint32
}

type pcapngInterface struct {
	source   string
	channel  int
	linkType uint16
}

// NewPcapng writes frames in the layout of docs/pcapng.md. Their times count from start.
func NewPcapng(out io.Writer, start time.Time, layers Layers) Writer {
	w := &pcapngWriter{batch: batch{out: out}, start: start, layers: layers, interfaces: map[pcapngInterface]uint32{}}
	block := w.begin(tags.BlockSection)
	w.buffer = le.AppendUint32(w.buffer, tags.ByteOrderMagic)
	w.buffer = le.AppendUint32(w.buffer, 1)          // version 1.0
	w.buffer = le.AppendUint64(w.buffer, ^uint64(0)) // length unknown
	w.option(tags.OptionApplication, []byte("dslscope"))
	w.end(block)
	return w
}

func (w *pcapngWriter) Write(records []record.Record) error {
	for _, r := range records {
		if f, ok := r.(*record.Frame); ok {
			w.frame(f)
		}
	}
	return w.flush()
}

func (w *pcapngWriter) frame(f *record.Frame) {
	if w.layers == TopLayers && !exportedByDefault(f) {
		return
	}
	when, packet := w.start.Add(f.Time), dissect.Frame(f)
	link := linkOf(f, packet, when)
	id := w.interfaceOf(f, link.linkType)
	nanoseconds, body := uint64(max(0, when.UnixNano())), f.Data[link.from:link.to]
	length := uint32(len(link.header) + len(body))

	block := w.begin(tags.BlockPacket)
	for _, word := range []uint32{id, uint32(nanoseconds >> 32), uint32(nanoseconds), length, length} {
		w.buffer = le.AppendUint32(w.buffer, word)
	}
	w.buffer = padded(append(append(w.buffer, link.header...), body...))
	w.option(tags.OptionPacketFlags, le.AppendUint32(nil, flagsOf(f)))
	w.option(tags.OptionComment, []byte(present.Protocol(f, packet)+" "+present.Info(f, packet)))
	w.option(tags.OptionComment, tags.Append(nil, f, outerLayerOf(packet), link.from, link.to))
	w.end(block)
}

// flagsOf takes the subscriber's side: downstream is inbound.
func flagsOf(f *record.Frame) (flags uint32) {
	switch f.Direction {
	case record.Downstream:
		flags = tags.FlagInbound
	case record.Upstream:
		flags = tags.FlagOutbound
	}
	if !f.OK() {
		flags |= tags.FlagCRCError
	}
	return flags
}

func (w *pcapngWriter) interfaceOf(f *record.Frame, linkType uint16) uint32 {
	key := pcapngInterface{f.Source, f.Channel, linkType}
	id, known := w.interfaces[key]
	if !known {
		id = uint32(len(w.interfaces))
		w.interfaces[key] = id
		block := w.begin(tags.BlockInterface)
		w.buffer = le.AppendUint64(w.buffer, uint64(linkType)) // and no snap length
		w.option(tags.OptionInterfaceName, []byte(present.Channel(&f.Header)))
		w.option(tags.OptionInterfaceDescription, []byte(present.Safe(f.Source)))
		w.option(tags.OptionTimeResolution, []byte{9})
		w.end(block)
	}
	return id
}

func (w *pcapngWriter) begin(blockType uint32) (start int) {
	start = len(w.buffer)
	w.buffer = le.AppendUint64(w.buffer, uint64(blockType)) // and room for the length
	return start
}

func (w *pcapngWriter) option(code uint16, value []byte) {
	value = value[:min(len(value), 0xFFFC)]
	w.buffer = le.AppendUint16(le.AppendUint16(w.buffer, code), uint16(len(value)))
	w.buffer = padded(append(w.buffer, value...))
}

func (w *pcapngWriter) end(start int) {
	w.option(0, nil)
	length := uint32(len(w.buffer) - start + 4)
	le.PutUint32(w.buffer[start+4:], length)
	w.buffer = le.AppendUint32(w.buffer, length)
}

func padded(data []byte) []byte { return append(data, make([]byte, -len(data)&3)...) }

func outerLayerOf(packet *dissect.Packet) string {
	if len(packet.Layers) == 0 {
		return ""
	}
	return packet.Layers[0].Name()
}
