package exporters

import (
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"unicode/utf16"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/record"
)

type jsonWriter struct {
	batch
	layers Layers
	fields []dissect.Field
}

// NewJSON writes one object a line. The output is ASCII: all else is escaped.
func NewJSON(out io.Writer, layers Layers) Writer {
	return &jsonWriter{batch: batch{out: out}, layers: layers}
}

func (w *jsonWriter) Write(records []record.Record) error {
	for _, r := range records {
		if w.object(r) {
			w.buffer = append(w.buffer, "}\n"...)
		}
	}
	return w.flush()
}

// object writes all but the closing brace, if the record has a JSON form.
func (w *jsonWriter) object(r record.Record) bool {
	switch r := r.(type) {
	case *record.Frame:
		if r.Carrier && w.layers == TopLayers {
			return false
		}
		w.begin("frame", r.Header)
		w.frame(r)
	case *record.Event:
		w.begin("event", r.Header)
		w.text("name", r.Name)
		w.text("text", r.Text)
	case *record.Finding:
		w.begin("finding", r.Header)
		w.text("name", r.Name)
		w.values(r.Values)
		w.text("text", r.Text)
	case *record.Summary:
		w.begin("summary", r.Header)
		w.values(r.Values)
		w.values(r.Counters)
	case *record.Row:
		if !r.Final {
			return false
		}
		w.begin(r.Table, r.Header)
		w.values(r.Values)
	case *record.Step:
		w.begin("step", r.Header)
		w.step(r)
	default:
		return false
	}
	return true
}

func (w *jsonWriter) begin(kind string, h record.Header) {
	w.buffer = appendJSONString(append(w.buffer, `{"type":`...), kind)
	w.number("time", float64(h.Time)/1e9)
	w.text("source", h.Source)
	w.text("line", h.Line)
	w.number("channel", float64(h.Channel))
	if h.Direction != record.UnknownDirection {
		w.text("direction", h.Direction.String())
	}
}

func (w *jsonWriter) frame(f *record.Frame) {
	w.text("kind", string(f.Kind))
	w.boolean("ok", f.OK())
	if !f.OK() {
		w.text("fault", f.Fault)
	}
	w.number("corrected", float64(f.Corrected))
	if f.Soft {
		w.boolean("soft", true)
	}
	if f.MER != 0 {
		w.number(record.ValueMER, f.MER)
	}
	if f.Burst != nil {
		w.number(record.ValueLevel, f.Burst.LevelDB)
		w.number("frequency_error_hz", f.Burst.FrequencyErrorHz)
		w.boolean("collision", f.Burst.Collision)
	}
	if f.Reassembled {
		w.boolean("reassembled", true)
	}
	if f.Idle {
		w.boolean("idle", true)
	}
	w.message(dissect.Frame(f), f.Data)
}

// WritePacketJSON writes one object with a frame's keys from "data" on.
func WritePacketJSON(out io.Writer, packet *dissect.Packet, data []byte) error {
	w := jsonWriter{batch: batch{out: out, buffer: []byte("{")}}
	w.message(packet, data)
	w.buffer = append(w.buffer, "}\n"...)
	return w.flush()
}

func (w *jsonWriter) message(packet *dissect.Packet, data []byte) {
	w.key("data")
	w.buffer = append(hex.AppendEncode(append(w.buffer, '"'), data), '"')
	w.text("protocol", packet.Protocol())
	w.text("info", packet.Summary())
	if warning := packet.Warning(); warning != "" {
		w.text("warning", warning)
	}
	w.packet(packet)
}

// packet writes each name once. It has an array if it lies in a list or occurs twice.
func (w *jsonWriter) packet(p *dissect.Packet) {
	w.fields = w.fields[:0]
	for _, layer := range p.Layers {
		w.fields = slices.AppendSeq(w.fields, layer.Fields())
	}
	var unverified []string
	w.key("fields")
	w.buffer = append(w.buffer, '{')
	for rest := w.fields; len(rest) > 0; {
		first := rest[0]
		if rest = rest[1:]; first.Name() == "" {
			continue
		}
		sameName := func(f dissect.Field) bool { return f.Name() == first.Name() }
		if first.Unverified() {
			unverified = append(unverified, first.Name())
		}
		if w.key(first.Name()); !first.Repeated() && !slices.ContainsFunc(rest, sameName) {
			w.fieldValue(first)
			continue
		}
		w.buffer = append(w.buffer, '[')
		w.fieldValue(first)
		for _, f := range rest {
			if sameName(f) {
				w.buffer = append(w.buffer, ',')
				w.fieldValue(f)
			}
		}
		w.buffer, rest = append(w.buffer, ']'), slices.DeleteFunc(rest, sameName)
	}
	if w.buffer = append(w.buffer, '}'); unverified != nil {
		w.key("unverified")
		for i, name := range unverified {
			w.buffer = appendJSONString(append(w.buffer, "[,"[min(i, 1)]), name)
		}
		w.buffer = append(w.buffer, ']')
	}
}

func (w *jsonWriter) fieldValue(f dissect.Field) {
	if number, ok := f.Int(); ok {
		w.buffer = strconv.AppendInt(w.buffer, number, 10)
	} else {
		w.buffer = appendJSONString(w.buffer, f.Text())
	}
}

func (w *jsonWriter) step(s *record.Step) {
	w.text("party", s.Party)
	w.text("towards", s.Towards.String())
	w.text("outcome", string(s.Outcome))
	if s.Outcome != record.OutcomeMessage {
		w.number("wait_s", float64(s.Wait)/1e9)
	}
	w.text("text", s.Text)
}

func (w *jsonWriter) values(values record.Values) {
	for _, v := range values {
		if v.Text != "" {
			w.text(v.Name, v.Text)
		} else {
			w.number(v.Name, v.Number)
		}
	}
}

func (w *jsonWriter) key(name string) {
	if w.buffer[len(w.buffer)-1] != '{' {
		w.buffer = append(w.buffer, ',')
	}
	w.buffer = append(appendJSONString(w.buffer, name), ':')
}

func (w *jsonWriter) text(name, value string) {
	w.key(name)
	w.buffer = appendJSONString(w.buffer, value)
}

func (w *jsonWriter) boolean(name string, value bool) {
	w.key(name)
	w.buffer = strconv.AppendBool(w.buffer, value)
}

func (w *jsonWriter) number(name string, value float64) {
	if w.key(name); math.IsNaN(value) || math.IsInf(value, 0) {
		w.buffer = append(w.buffer, "null"...)
	} else {
		w.buffer = strconv.AppendFloat(w.buffer, value, 'f', -1, 64)
	}
}

// appendJSONString escapes more than JSON asks, so that no control code reaches a terminal.
func appendJSONString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case ' ' <= r && r <= '~':
			dst = append(dst, byte(r))
		default:
			for _, code := range utf16.AppendRune(nil, r) {
				dst = fmt.Appendf(dst, `\u%04x`, code)
			}
		}
	}
	return append(dst, '"')
}
