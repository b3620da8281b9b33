// Package diagnose turns measurements into findings.
package diagnose

import (
	"fmt"

	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// Limits of a healthy recording and line.
const (
	// maxClipped is the share of I and Q values at the converter's rails.
	maxClipped = 0.005
	// MinMER is the usual working minimum for QPSK on cable, in dB. It is also
	// where J.184 Table B.2-2 promises a bit error ratio of 1e-6.
	MinMER = 18.0
	// FailingMER is where packets begin to be lost in numbers, in dB.
	FailingMER = 12.0
	// persistence is how many measurements in a row establish a fault: about half a second.
	persistence = 5
	// maxUnanswered is how many of a terminal's messages in a row may go unanswered.
	maxUnanswered = 3
)

// Examiner follows the measurements of any number of sources. The zero value is ready.
type Examiner struct {
	sources   map[string]*subject
	channels  map[channelKey]*subject
	terminals map[string]*subject
}

type channelKey struct {
	source  string
	channel int
}

// subject is a source, whose figure is the share clipped, or a channel, whose figure is its MER.
type subject struct {
	all, faulty mean // over the whole time, and over the present run beyond the limit
	reported    map[string]bool
}

type mean struct {
	sum   float64
	count int
}

func (m mean) value() float64 { return m.sum / float64(max(m.count, 1)) }

func (s *subject) observe(figure float64, beyondLimit bool) {
	s.all = mean{s.all.sum + figure, s.all.count + 1}
	if s.faulty = (mean{s.faulty.sum + figure, s.faulty.count + 1}); !beyondLimit {
		s.faulty = mean{}
	}
}

func subjectOf[K comparable](subjects *map[K]*subject, key K) *subject {
	if *subjects == nil {
		*subjects = map[K]*subject{}
	}
	if (*subjects)[key] == nil {
		(*subjects)[key] = &subject{reported: map[string]bool{}}
	}
	return (*subjects)[key]
}

// New makes an examiner.
func New(_ string) (*Examiner, error) { return new(Examiner), nil }

// Examine takes the next record, and appends the records that it establishes.
func (e *Examiner) Examine(records []record.Record, r record.Record) []record.Record {
	if finding := e.examine(r); finding != nil {
		return append(records, finding)
	}
	return records
}

// Finish appends what could only be settled at the end.
func (e *Examiner) Finish(records []record.Record) []record.Record { return records }

// examine takes the next record, and gives a finding if that established one.
// A lasting fault is reported while it lasts; a summary settles the rest.
func (e *Examiner) examine(r record.Record) *record.Finding {
	head := *r.Head()
	switch r := r.(type) {
	case *record.Measurement:
		source := subjectOf(&e.sources, head.Source)
		if share, ok := r.Values.Number(record.ValueClipped); ok {
			source.observe(share, share > maxClipped)
		}
		if head.Line == "" {
			return nil
		}
		channel := subjectOf(&e.channels, channelKey{head.Source, head.Channel})
		mer, modulated := r.Values.Number(record.ValueMER)
		if !modulated {
			return nil // a signal of two levels lies at its limits by nature
		}
		channel.observe(mer, mer < wantedMER(r.Values))
		if source.faulty.count >= persistence {
			return channel.once(clipping(head, source.faulty.value()))
		}
		if channel.faulty.count >= persistence && source.faulty.count == 0 {
			return channel.once(lowSNR(head, channel.faulty.value(), r.Values))
		}
	case *record.Row:
		if run, _ := r.Values.Number(record.ValueUnanswered); r.Table == record.TableTerminal && run >= maxUnanswered {
			return subjectOf(&e.terminals, r.Key).once(terminalUnanswered(head, r.Key, run))
		}
	case *record.Summary:
		source, channel := subjectOf(&e.sources, head.Source), subjectOf(&e.channels, channelKey{head.Source, head.Channel})
		mer, modulated := r.Values.Number(record.ValueMER)
		if modulated && source.all.value() > maxClipped {
			return channel.once(clipping(head, source.all.value()))
		}
		if modulated && mer < wantedMER(r.Values) && len(channel.reported) == 0 {
			return channel.once(lowSNR(head, mer, r.Values))
		}
	}
	return nil
}

func (s *subject) once(finding *record.Finding) *record.Finding {
	if s.reported[finding.Name] {
		return nil
	}
	s.reported[finding.Name] = true
	return finding
}

func clipping(head record.Header, share float64) *record.Finding {
	return &record.Finding{
		Header: head, Name: "clipping", Values: record.Values{{Name: record.ValueClipped, Number: units.Round(share, 4)}},
		Text: fmt.Sprintf("%.1f%% of the sample values are at the converter's limit. This is the recorder, not the line: "+
			"lower its gain or add an attenuator.", 100*share),
	}
}

// wantedMER is QPSK's on cable, unless the line states its margin.
func wantedMER(values record.Values) float64 {
	mer, _ := values.Number(record.ValueMER)
	if margin, ok := values.Number(record.ValueMargin); ok {
		return mer - margin
	}
	return MinMER
}

func lowSNR(head record.Header, mer float64, values record.Values) *record.Finding {
	if _, onPair := values.Number(record.ValueMargin); onPair {
		wanted := wantedMER(values)
		return &record.Finding{
			Header: head, Name: "low-snr",
			Values: record.Values{{Name: record.ValueMER, Number: units.Round(mer, 1)}, {Name: record.ValueMargin, Number: units.Round(mer-wanted, 1)}},
			Text: fmt.Sprintf("The MER at the tap is %.1f dB, and this constellation needs %.0f dB. Raise the recorder's gain first. "+
				"If the MER stays, the pair is too long or too noisy for this rate: look for bridged taps and bad joints, or lower the rate.", mer, wanted),
		}
	}
	return &record.Finding{
		Header: head, Name: "low-snr",
		Values: record.Values{
			{Name: record.ValueMER, Number: units.Round(mer, 1)},
			{Name: record.ValueMargin, Number: units.Round(mer-FailingMER, 1)},
		},
		Text: fmt.Sprintf("The MER at the tap is %.1f dB; QPSK should have %.0f dB, and loses packets below %.0f dB. "+
			"Raise the recorder's gain first. If the MER stays, the signal is weak or noisy here: check connectors and splitters.",
			mer, MinMER, FailingMER),
	}
}

func terminalUnanswered(head record.Header, address string, run float64) *record.Finding {
	return &record.Finding{
		Header: head, Name: "terminal-unanswered",
		Values: record.Values{{Name: "address", Text: address}, {Name: record.ValueUnanswered, Number: run}},
		Text: fmt.Sprintf("Terminal %s is heard at the tap, but the headend answered none of its last %.0f messages. "+
			"Its bursts are lost between here and the headend, or it is not provisioned: "+
			"compare its level with the other terminals', then check the return path and the account.", address, run),
	}
}
