package radsl

import (
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/modem"
)

// probe demodulates a band until framing tells which line it is. At low rates
// that takes longer than a search's history lasts.
type probe struct {
	band  modem.Band
	demod *modem.QAM
	next  int64 // the first sample that has not been seen

	symbols []complex64
	first   float64 // the sample position of symbols[0]
	tried   int     // bits

	line    string // empty until it is known
	reading reading
}

func (p *probe) feed(span line.Span, last bool) {
	if span.End() > p.next {
		p.demod.Process(span.Last(int(span.End()-p.next)).Samples, func(symbols []complex64, position float64) {
			if len(p.symbols) == 0 {
				p.first = position
			}
			p.symbols = append(p.symbols, symbols...)
		})
		p.next = span.End()
	}
	grid := p.demod.Grid()
	held := len(p.symbols) * grid.Bits
	for p.line == "" && p.tried < min(held, mostToHunt) && (last || held >= max(fewestToHunt, 2*p.tried)) {
		p.tried = min(held, max(fewestToHunt, 2*p.tried))
		for _, r := range readingsOf(grid) {
			if f := hunt(newDemapper(grid, r).demap(p.symbols[:p.tried/grid.Bits]), 0); f != nil {
				p.line, p.reading = f.line(), r
				break
			}
		}
	}
}

func (p *probe) failed() bool { return p.demod.Failed() || p.tried >= mostToHunt }
