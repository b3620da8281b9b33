package track

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// radslParty is the key of the one modem on a pair.
const radslParty = "ATU-R"

// The kinds of exchange. A topic's code is one of these plus the request's own.
const (
	aocExchange = iota << 8
	datagramExchange
	linkExchange
	annexGExchange
)

// radslModem follows the AOC and EOC between the two ends of a pair (T1 TR-59).
type radslModem struct {
	locks locks
	record.Header
	dialogue
	// parts holds the latest echoed octet of each AOC opcode, for the commands that come in three.
	parts                         map[byte]byte
	learned                       record.Values
	answered, refused, unanswered int
	gasped, changed               bool
}

func (m *radslModem) audible(r request) bool { return m.locks.has(r.replyLine) }

func (m *radslModem) observeEvent(e *record.Event) {
	if e.Name == "dying-gasp" || e.Name == record.EventLock && e.Direction == record.Upstream {
		m.Header, m.gasped, m.changed = e.Header, e.Name != record.EventLock, true
	}
}

func (m *radslModem) observe(f *record.Frame, emit func(record.Record)) {
	packet := dissect.Frame(f)
	if m.Header, m.changed = f.Header, true; packet.Warning() != "" {
		return
	}
	step := &record.Step{Header: f.Header, Party: radslParty, Towards: f.Direction, Text: packet.Summary(), Outcome: record.OutcomeMessage}
	from := fields{packet.Layers[0]}
	about, isReply := m.topicOf(f, from)
	if f.Kind == record.KindAOC && isReply {
		step.Text += m.assemble(f.Data[0], f.Data[1])
	}
	if !isReply {
		replyLine, towards := strings.Replace(f.Line, "-down", "-up", 1), record.Upstream
		if f.Direction == record.Upstream {
			replyLine, towards = strings.Replace(f.Line, "-up", "-down", 1), record.Downstream
		}
		const timeout = 5 * time.Second // the link layer's (5.3.4.2.3.2.2); the others have none
		r := request{Header: f.Header, topic: about, name: packet.Layers[0].Message(), towards: towards, replies: []topic{about}, timeout: timeout, replyLine: replyLine}
		if f.Kind == record.KindAOC { // a new command ends the last
			m.end(m.remove(func(old request) bool { return old.topic.code < datagramExchange }), f.Time, emit)
			r.replies = append(r.replies, topic{aocUnableToComply, int64(f.Data[1])})
		}
		m.end(m.ask(r, m.audible), f.Time, emit)
	} else if r, found := m.answer(about, f.Direction); found {
		if step.Outcome, step.Wait = record.OutcomeReply, f.Time-r.Time; about.code == aocUnableToComply {
			step.Text = r.name + " refused"
			m.refused++
		}
		m.answered++
	}
	if f.Direction == record.Upstream {
		m.learn(from)
	}
	emit(step)
}

const aocUnableToComply = 0xF0

// topicOf gives what a request and its reply share.
func (m *radslModem) topicOf(f *record.Frame, from fields) (about topic, isReply bool) {
	if f.Kind == record.KindAOC {
		if about.code = aocExchange + int64(f.Data[0]); about.code == aocUnableToComply {
			about.number = int64(f.Data[1])
		}
		return about, f.Direction == record.Upstream
	}
	for _, kind := range []struct {
		exchange     int64
		code, number string
	}{{datagramExchange, "message_id", "datagram_tag"}, {annexGExchange, "opcode", "sequence_number"}, {linkExchange, "code", "identifier"}} {
		if code, ok := from.lookup(kind.code); ok {
			return topic{kind.exchange + code&0x7F, from.number(kind.number)}, code&0x80 != 0
		}
	}
	return topic{}, true
}

// assemble words the value that an echo completes, if it is the last of three (Table 21).
func (m *radslModem) assemble(opcode, data byte) string {
	const upstreamOffset = 0x70
	if m.parts == nil {
		m.parts = map[byte]byte{}
	}
	m.parts[opcode] = data
	last := opcode
	if opcode >= 0x90 {
		last -= upstreamOffset
	}
	unit, apart := map[byte]string{0x22: "Bd", 0x27: "Bd", 0x28: "Bd", 0x39: "Hz", 0x3A: "Hz", 0x33: "frame", 0x34: "frame"}[last], byte(2)
	if last == 0x22 {
		apart = 1
	}
	high, hasHigh := m.parts[opcode-2*apart]
	middle, hasMiddle := m.parts[opcode-apart]
	switch {
	case unit == "" || !hasHigh || !hasMiddle:
		return ""
	case unit == "frame":
		return fmt.Sprintf(", so L %d, U %d, C %d", high, middle, data)
	}
	return ", so " + units.Format(float64(int(high)<<16|int(middle)<<8|int(data)), unit)
}

// learn keeps what the ATU-R says of itself.
func (m *radslModem) learn(from fields) {
	for _, fact := range []struct {
		name, field string
		step        float64
	}{
		{"serial", "serial_number", 0}, {"serial", "atu_r_serial_number", 0}, {"model", "atu_r_model_number", 0},
		{"clei", "clei_code", 0}, {"margin_db", "atu_r_margin", 0.1}, {"snr_db", "snr", 0.5},
	} {
		field, ok := from.find(fact.field)
		number := from.number(fact.field)
		if !ok || from.layer.Message() == "SNRDATA" || number == 0x7FFF { // the ATU-C's own figure, or none
			continue
		}
		value := record.Value{Name: fact.name, Number: units.Round(fact.step*float64(number), 1)}
		if fact.step == 0 {
			value.Text = field.Text()
		}
		m.learned = append(slices.DeleteFunc(m.learned, func(v record.Value) bool { return v.Name == fact.name }), value)
	}
}

func (m *radslModem) end(requests []request, now time.Duration, emit func(record.Record)) {
	for _, r := range requests {
		step := r.silence(radslParty, now, m.audible)
		if step.Outcome == record.OutcomeUnanswered {
			m.unanswered, m.changed = m.unanswered+1, true
		}
		emit(step)
	}
}

func (m *radslModem) rows(all bool) []*record.Row {
	if m.Line == "" || !m.changed && !all {
		return nil
	}
	m.changed = false
	values := append(record.Values{
		{Name: "address", Text: radslParty},
		record.Count("answered", int64(m.answered)), record.Count("refused", int64(m.refused)), record.Count("no_reply", int64(m.unanswered)),
	}, m.learned...)
	if m.gasped {
		values = append(values, record.Value{Name: record.ValueTrouble, Text: "it lost power (dying gasp)"})
	}
	return []*record.Row{{Header: record.Header{Source: m.Source}, Table: record.TableModem, Key: radslParty, Values: values}}
}

func (m *radslModem) follow(e *record.Event, _ func(record.Record)) { m.observeEvent(e) }
