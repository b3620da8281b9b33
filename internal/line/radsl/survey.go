package radsl

import (
	"cmp"
	"slices"

	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/modem"
)

// survey starts a probe on each band that nothing covers yet.
func (f *finder) survey(s *line.Search) {
	const shortest, longest, mostProbes = 0.12, 1 << 21, 4 // seconds, samples
	span, wanted := s.History, min(int(shortest*s.Source.Rate), longest)
	for _, r := range f.receivers {
		if r.demapper == nil { // what it has decoded must not be decoded again
			span = span.Last(int(max(0, span.End()-r.next)))
		}
	}
	if !s.Last && (len(span.Samples) < wanted || span.End() < f.nextSurvey) || len(span.Samples) < 4096 {
		return
	}
	if f.spectrum == nil {
		f.spectrum = newSpectrum(s.Source)
	}
	// A signal that has just begun is only in the newest samples, so later probes start there.
	start := span.Start
	if f.nextSurvey > 0 {
		start = span.Last(wanted / 2).Start
	}
	f.nextSurvey = span.End() + int64(wanted)
	for _, c := range f.measure(span) {
		if !f.covers(c.band) && len(f.probes) < mostProbes {
			carrier := modem.Carrier{SampleRate: s.Source.Rate, Frequency: c.band.Centre() * s.Source.Rate, SymbolRate: c.rate * s.Source.Rate}
			f.probes = append(f.probes, &probe{band: c.band, demod: modem.NewQAM(carrier, start), next: start})
		}
	}
}

// candidate is a band that is not covered, and how many surveys in a row have seen it so.
type candidate struct {
	band             modem.Band
	seen             int
	rate, prominence float64
}

// measure gives the candidates that have a symbol rate, the clearest first.
func (f *finder) measure(span line.Span) (found []candidate) {
	const symbolsMeasured, leastProminence, eagerSurveys, lazySurveys = 30000, 30, 3, 8
	before, meter := f.candidates, modem.RateMeter{}
	f.candidates = nil
	for _, band := range slices.DeleteFunc(f.spectrum.bands(span.Samples), f.covers) {
		c := candidate{band: band}
		if i := slices.IndexFunc(before, func(old candidate) bool { return band.Resembles(old.band) }); i >= 0 {
			c.seen = before[i].seen + 1
		}
		if f.candidates = append(f.candidates, c); c.seen >= eagerSurveys && c.seen%lazySurveys != 0 {
			continue
		}
		if c.rate, c.prominence = meter.SymbolRate(span.Last(int(symbolsMeasured/band.Width())).Samples, band); c.prominence > leastProminence {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.prominence, a.prominence) })
	return found
}

func (f *finder) covers(band modem.Band) bool {
	return slices.ContainsFunc(f.probes, func(p *probe) bool { return band.Overlaps(p.band) }) ||
		slices.ContainsFunc(f.receivers, func(r *receiver) bool { return r.demapper != nil && band.Overlaps(r.band) })
}
