package radsl

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/emit"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/units"
)

// finder finds both directions of either profile. The spectrum suggests bands,
// each band's symbol rate is measured, and a probe has to find framing in it.
type finder struct {
	spectrum   *spectrum
	candidates []candidate
	probes     []*probe
	receivers  []*receiver
	// nextSurvey is the sample from which the spectrum is worth another look.
	nextSurvey int64
	// failures counts the probes that have failed since one did not.
	failures int
}

// NewFinder makes the finder of all four lines.
func NewFinder() line.Finder { return new(finder) }

func (f *finder) Find(s *line.Search) {
	switch {
	case len(s.Channels) > len(f.receivers): // another family has the source
	case s.Source.Medium == capture.Bits && len(s.Channels) == 0:
		f.findInBits(s)
	case s.Source.Medium == capture.Samples && (s.Source.Center-s.Source.Rate/2 < highestBand || s.Source.Line != ""):
		f.survey(s)
		f.runProbes(s)
	}
}

func (f *finder) findInBits(s *line.Search) {
	span := s.TrialBits(mostToHunt)
	for piece := range slices.Chunk(span.Bits, mostToHunt/8) {
		found := hunt(piece, 0)
		if found == nil || !s.Wants(found.line()) {
			continue
		}
		// Bits do not tell their rate. Without one, times are those of the default link (Table 22).
		rate := 252e3
		if found.line() == QAMUp || found.line() == CAPUp {
			rate = 168e3
		}
		rate = cmp.Or(s.Source.Rate, rate)
		s.Start(line.Channel{Line: found.line(), Rate: rate}, func(out *emit.Output) line.Receiver { return newReceiver(found.line(), s.Source, rate, out) })
		return
	}
	s.Miss(line.NoFraming, line.NoFramingInBits)
}

func (f *finder) runProbes(s *line.Search) {
	f.probes = slices.DeleteFunc(f.probes, func(p *probe) bool {
		switch p.feed(s.History, s.Last); {
		case p.line != "":
			f.start(s, p)
			f.failures = 0
		case p.failed() || s.Last:
			explain(s, p)
			// Training is dear, and what fails twice is likely to go on failing.
			if f.failures++; f.failures > 2 && !s.Last {
				f.nextSurvey = s.History.End() + int64(min(float64(f.failures-2)/4, 2)*s.Source.Rate)
			}
		default:
			return false
		}
		return true
	})
}

// start gives a probe to its line's receiver, which is made if there is none.
func (f *finder) start(s *line.Search, p *probe) {
	if i := slices.IndexFunc(f.receivers, func(r *receiver) bool { return r.line == p.line && r.demapper == nil }); i >= 0 {
		f.receivers[i].adopt(p)
	} else if now := p.demod.Now(); s.Wants(p.line) {
		s.Start(line.Channel{Line: p.line, Frequency: now.Frequency, Rate: now.SymbolRate}, func(out *emit.Output) line.Receiver {
			r := newReceiver(p.line, s.Source, 0, out)
			r.adopt(p)
			f.receivers = append(f.receivers, r)
			return r
		})
	}
}

// explain says why a probe failed. IQ with no dial is more likely from a cable, whose finder explains it.
func explain(s *line.Search, p *probe) {
	if !s.Source.Real && s.Source.Center == 0 && s.Source.Line == "" {
		return
	}
	now := p.demod.Now()
	signal := fmt.Sprintf("%s near %s", units.Format(units.Round(now.SymbolRate, -2), "Bd"), units.Hz(units.Round(s.Source.Center+now.Frequency, -3)))
	if len(p.symbols) == 0 {
		s.Miss(line.NoCarrier, "there is a signal of "+signal+", but no constellation came of it: it is too noisy or too distorted at the tap, "+
			"or it is a precoded RADSL link, which is not decoded")
		return
	}
	s.Miss(line.NoFraming, fmt.Sprintf("there is a constellation of %d points at %s with an MER of %.0f dB, but no RADSL framing in it: "+
		"it is starting up, or uses a mode that is not decoded, or is another system", 1<<p.demod.Grid().Bits, signal, now.MER))
}
