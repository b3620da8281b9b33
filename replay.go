package dslscope

import (
	"bytes"
	"slices"

	"github.com/dslscope/dslscope/record"
)

// replays keeps what a pcapng file already holds from being worked out a second time.
type replays struct {
	// examined names the sources that bring their own events, findings and verdicts.
	examined map[string]bool
	// joined is the last datagram that the tracker made. The file's copy follows it.
	joined *record.Frame
	// open has each channel's last verdict, unless that was final.
	open []*record.Verdict
}

// keepsSaved reports whether a record from a source is to be handed on.
func (p *replays) keepsSaved(r record.Record) bool {
	switch r := r.(type) {
	case *record.Frame:
		return !r.Reassembled || p.joined == nil || p.joined.Time != r.Time || !bytes.Equal(p.joined.Data, r.Data)
	case *record.Verdict:
		p.open = slices.DeleteFunc(p.open, func(v *record.Verdict) bool { return v.Source == r.Source && v.Channel == r.Channel })
		if !r.Final {
			p.open = append(p.open, r)
		}
	}
	return true
}

// keepsDerived does so for a record from the tracker.
func (p *replays) keepsDerived(r record.Record) bool {
	switch r := r.(type) {
	case *record.Frame:
		p.joined = r
	case *record.Event:
		return !p.examined[r.Source]
	}
	return true
}

// finish makes the verdicts final where a file was cut short.
func (p *replays) finish(records []record.Record) []record.Record {
	for _, verdict := range p.open {
		final := *verdict
		final.Final = true
		records = append(records, &final)
	}
	return records
}
