package radsl

import (
	"fmt"
	"strings"
	"time"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/emit"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/modem"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// receiver decodes one direction, from samples or bits. When its demodulator
// fails, the finder brings it another, at whatever rate the line then has.
type receiver struct {
	line   string
	source capture.Info
	out    *emit.Output
	above  *convergence

	demod    *modem.QAM // nil for bits
	demapper *demapper  // nil until there is a demodulator, and after it fails
	band     modem.Band
	trellis  bool
	symbols  int64
	// next is the first sample or bit that has not been seen.
	next int64

	bits     bitio.Window
	framer   framer // nil out of lock
	readings record.Values
	toHunt   int64
	hunts    int // that failed at the full length
	losses   int64
	ended    bool

	// The bit at anchorBit came at anchorTime.
	anchorBit  int64
	anchorTime time.Duration
	bitRate    float64
}

func newReceiver(name string, source capture.Info, bitRate float64, out *emit.Output) *receiver {
	r := &receiver{line: name, source: source, out: out, bitRate: bitRate, toHunt: fewestToHunt}
	r.above = newConvergence(out, r.emit, r.timeOf)
	r.above.scrambled = !r.isCAP()
	return r
}

func (r *receiver) isCAP() bool { return strings.HasPrefix(r.line, "radsl-cap") }

func (r *receiver) timeOf(bit int64) time.Duration {
	return r.anchorTime + line.TimeOf(float64(bit-r.anchorBit), r.bitRate)
}

func (r *receiver) emit(frame *record.Frame) {
	if r.demod != nil {
		frame.MER = units.Round(r.demod.Now().MER, 1)
	}
	r.out.Frame(frame)
}

// adopt goes on with a probe's demodulator, from the symbols that it holds.
func (r *receiver) adopt(p *probe) {
	r.demod, r.demapper, r.next, r.symbols = p.demod, newDemapper(p.demod.Grid(), p.reading), p.next, 0
	r.bitRate, r.hunts = p.demod.Now().SymbolRate*float64(r.demapper.bitsPerSymbol()), 0
	r.band, r.trellis = p.band, p.reading.trellis
	r.bits.Reset(0)
	r.takeSymbols(p.symbols, p.first)
}

func (r *receiver) Feed(span line.Span) {
	if r.source.Medium == capture.Bits {
		if span.Start != r.bits.End() {
			r.bits.Reset(span.Start)
		}
		r.takeBits(span.Bits)
	} else if r.demapper != nil && span.End() > r.next {
		r.demod.Process(span.Last(int(span.End()-r.next)).Samples, r.takeSymbols)
		const mostHunts = 2
		if r.next = span.End(); r.demod.Failed() || r.hunts > mostHunts {
			r.stop("the signal is gone, or has changed")
		}
	}
}

func (r *receiver) takeSymbols(symbols []complex64, position float64) {
	r.anchorBit, r.anchorTime = r.symbols*int64(r.demapper.bitsPerSymbol()), line.TimeOf(position, r.source.Rate)
	r.symbols += int64(len(symbols))
	r.takeBits(r.demapper.demap(symbols))
}

func (r *receiver) takeBits(data []byte) {
	r.bits.Append(data)
	r.frame(false)
}

func (r *receiver) frame(last bool) {
	for r.framer != nil || r.hunt(last) {
		lost := r.framer.read(&r.bits, r.above, last)
		if r.bits.Discard(r.framer.position()); lost == "" {
			return
		}
		r.lose(lost)
	}
}

// hunt tries until it locks or lacks bits.
func (r *receiver) hunt(last bool) bool {
	for {
		start, held := r.bits.Start(), r.bits.End()-r.bits.Start()
		if held < r.toHunt && (!last || held < fewestToHunt/2) {
			return false
		}
		data := make([]byte, min(held, r.toHunt)/8)
		r.bits.Copy(data, start)
		switch f := hunt(data, start); {
		case f != nil && f.line() == r.line:
			r.lock(f)
			return true
		case held < r.toHunt:
			return false
		case r.toHunt < mostToHunt:
			r.toHunt *= 2
		default:
			r.hunts++
			r.bits.Discard(start + mostToHunt/2)
		}
	}
}

func (r *receiver) lock(f framer) {
	r.framer, r.readings, r.toHunt, r.hunts = f, f.readings(), fewestToHunt, 0
	var centre float64
	if r.demod != nil {
		now := r.demod.Now()
		centre = units.Round(r.source.Center+now.Frequency, -3)
		kind := "QAM"
		if r.trellis {
			kind = "CAP, trellis-coded"
		}
		r.readings = append(record.Values{{Name: "modulation", Text: fmt.Sprintf("%d-%s", 1<<r.demod.Grid().Bits, kind)}}, r.readings...)
	}
	r.above.event(f.position(), record.EventLock, line.DescribeLock(units.Round(r.bitRate, -2), centre, r.readings))
}

func (r *receiver) lose(reason string) {
	r.above.event(r.framer.position(), record.EventLockLost, reason)
	r.above.interrupt()
	r.framer = nil
	r.losses++
}

// stop reads what is held. With a reason, lock ends there.
func (r *receiver) stop(reason string) {
	if r.frame(true); reason == "" {
		return
	}
	if r.framer != nil {
		r.lose(reason)
	}
	r.demapper = nil
	r.bits.Reset(r.bits.End())
}

func (r *receiver) Break(final bool) {
	if r.ended = final; final {
		r.stop("")
	} else {
		r.stop("the recorder lost samples")
	}
}

func (r *receiver) Status() line.Status {
	s := line.Status{Counters: append(r.above.counters(), record.Count("lock_losses", r.losses)), Rows: r.above.cells.Rows(r.ended)}
	if r.demod != nil {
		s.Stages, s.Overall = []record.Stage{{Name: "equalizer", Locked: r.demapper != nil}}, r.valuesOf(r.demod.Overall())
		if r.demapper != nil {
			s.Now, s.Constellation = r.valuesOf(r.demod.Now()), r.demod.Constellation()
		}
	}
	s.Stages = append(s.Stages, record.Stage{Name: "framing", Locked: r.framer != nil}, record.Stage{Name: "cells", Locked: r.above.delineated})
	fixed := append(record.Values{{Name: "bit_rate", Number: units.Round(r.bitRate, 0)}}, r.readings...)
	s.Now, s.Overall = append(s.Now, fixed...), append(s.Overall, fixed...)
	return s
}

func (r *receiver) valuesOf(reading modem.Reading) record.Values {
	margin := reading.MER - r.demod.Grid().NeededMER()
	if r.trellis {
		margin += 6.5 // dB: 7 for the code's free distance, less an allowance for its many neighbours
	}
	return record.Values{
		{Name: record.ValueMER, Number: units.Round(reading.MER, 1)},
		{Name: record.ValueMargin, Number: units.Round(margin, 1)},
		{Name: record.ValueLevel, Number: units.Round(reading.Level+r.out.LevelOffset, 1)},
		{Name: record.ValueCarrier, Number: units.Round(r.source.Center+reading.Frequency, -3)},
		{Name: record.ValueSymbolRate, Number: units.Round(reading.SymbolRate, 0)},
	}
}
