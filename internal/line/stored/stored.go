// Package stored receives sources that hold ready frames, such as a .ts file.
// There is nothing to lock on: it only joins the layers above.
package stored

import (
	"cmp"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/line/j184"
	"github.com/dslscope/dslscope/internal/tc/mpeg"
	"github.com/dslscope/dslscope/record"
)

// TS is the line of a transport stream that the user did not name.
const TS = "mpeg-ts"

type finder struct{}

// NewFinder makes the finder of stored frames.
func NewFinder() line.Finder { return finder{} }

func (finder) Find(s *line.Search) {
	if s.Source.Medium != capture.Frames || len(s.Channels) > 0 || len(s.History.Frames) == 0 {
		return
	}
	name := cmp.Or(s.Source.Line, TS)
	if name != TS && name != j184.ADown {
		s.Miss(line.NoFraming, "it holds a transport stream, which "+name+" does not carry")
		return
	}
	s.Start(line.Channel{Line: name}, func(out *line.Output) line.Receiver {
		return &packets{mpeg.Receiver{Emit: out.Frame, Wants: out.Wants, ModeA: name == j184.ADown}}
	})
}

type packets struct{ mpeg.Receiver }

func (p *packets) Feed(span line.Span) {
	for _, frame := range span.Frames {
		p.Packet(frame.Data, mpeg.Arrival{Time: frame.Time})
	}
}

func (p *packets) Break(bool) { p.Interrupt() }

func (p *packets) Status() line.Status {
	return line.Status{Stages: []record.Stage{{Name: "framing", Locked: true}}, Counters: p.Counters()}
}
