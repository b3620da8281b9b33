package xdsl

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/message"
	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/internal/units"
)

// lookAhead is the symbols after a flag in which the change is looked for.
const lookAhead = 24

// change is a reconfiguration that has been asked for, and waits for its sync flag.
type change struct {
	name   string
	tables *params.Direction
	asked  time.Duration
	// lowPower is set when the level changes too: on entering L2, or for a trim in it.
	lowPower bool

	// These are found at the flag.
	bitmaps []*dmt.Bitmap
	gain    float32
}

// lowPower is the state of L2.
type lowPower struct {
	// fullPower has the tables to go back to. It is nil in L0.
	fullPower *params.Direction
	cutback   float32 // as a gain
	exiting   bool    // between the two exit symbols
}

// hear acts on an overhead message that this direction carried. A receiver asks for
// the changes, so they are for the other direction, and it is this one's sender that refuses.
func (c *channel) hear(frame []byte, at time.Duration) {
	const l2Grant, trimGrant = 0x82, 0x84
	m := c.eoc().Parse(frame)
	command, code, other := m.Int("command_type"), m.Int("message_code"), c.finder.channelOf(c.opposite())
	if command == message.CommandReconfiguration && code > 0x80 && code <= 0x86 {
		c.change = nil
	}
	if other == nil || !hasBits(other.tables) {
		return
	}
	m = c.eoc().Parse(frame, message.Given{Name: "latency_paths", Value: uint64(len(other.tables.Paths))})
	switch {
	case m.Warning != "":
	case command == message.CommandReconfiguration && code < 0x80:
		other.expectReconfiguration(&m, at)
	case command == message.CommandPower && code == l2Grant && c.Up && !c.VDSL2:
		other.expectLowPower(&m, at)
	case command == message.CommandPower && code == trimGrant && c.Up && !c.VDSL2:
		other.change = &change{name: "L2 trim", tables: other.tables.Clone(), asked: at, lowPower: true}
	}
}

func (c *channel) expectReconfiguration(m *message.Parsed, at time.Duration) {
	const nextSwap, nextRateChange = 0x09, 0x0A // Table C9-1
	to := c.tables.Clone()
	if c.change != nil && m.Int("segment_number") > 1 {
		to = c.change.tables
	}
	b, code := to.Bitmaps()[fext], m.Int("message_code")
	if to.FEXT != nil && (code == nextSwap || code == nextRateChange) {
		b = to.NEXT
	}
	bits, gains := m.Ints("bits"), m.Ints("gain")
	for i, tone := range m.Ints("tone") {
		if tone < len(b.Bits) {
			b.Bits[tone], b.Gains[tone] = bits[i], gains[i]
		}
	}
	name := "bit swap"
	for i := range to.Paths {
		p := &to.Paths[i]
		for field, value := range p.Fields() {
			if values := m.Ints(field); i < len(values) {
				*value, name = values[i], "rate change"
			}
		}
		if c.VDSL2 && *p != c.tables.Paths[i] {
			p.MSGc = 0 // it follows from the rest
		}
	}
	c.change = &change{name: name, tables: to, asked: at}
}

// expectLowPower takes a grant's table. Gains stay, and tones without bits carry 4-QAM (C.8.6.2).
func (c *channel) expectLowPower(m *message.Parsed, at time.Duration) {
	to, bits := c.tables.Clone(), m.Ints("bits")
	for _, b := range to.Bitmaps() {
		clear(b.Bits)
	}
	for i, tone := range m.Ints("tone") {
		if b := to.Bitmaps()[fext]; tone < len(b.Bits) {
			b.Bits[tone] = bits[i]
		}
	}
	for i, l := range m.Ints("l") {
		if p := &to.Paths[i]; to.FEXT == nil {
			p.L = l
		} else {
			p.Lf3, p.Lf4, p.Ln3, p.Ln4 = l, l, 0, 0
		}
	}
	c.change = &change{name: "L2 entry", tables: to, asked: at, lowPower: true}
}

// flag acts on an inverted sync symbol.
func (s *showtime) flag() {
	const patience = 2 * time.Second // far longer than a sender may take to answer
	c := s.channel
	if c.change != nil && c.change.asked > s.now() {
		return // the other direction is ahead, and this flag is an earlier one
	}
	if c.change != nil && s.now()-c.change.asked < patience {
		if s.chosen && c.change.tables.Check() == nil && s.place(c.change) {
			return
		}
		if c.change.tables.Check() == nil || c.VDSL2 && c.change.name == "rate change" { // an SOS request has L, but no tones
			c.tables = c.change.tables
		}
	}
	if c.reconfigurations++; len(s.readings) == 0 {
		c.out.Event(s.now(), "reconfiguration", "a sync flag: the line's tables change here")
	} else {
		c.stale = true
		c.out.Event(s.now(), "stale-tables", "a sync flag came whose request was not heard, or does not fit what follows: the tables are learned again as far as they show")
	}
	s.flush()
	s.restoreTables()
	c.restart(s.Later(s.Clock, lookAhead/2).Position)
}

// place finds the data symbol at which a change begins, as the likeliest. It gives false if the new tables do not fit.
func (s *showtime) place(ch *change) bool {
	const mostForOneTone, expected, misfit = 12, 3, 0.45
	if ch.gain, ch.bitmaps = 1, nil; ch.lowPower {
		ch.gain = s.levelAhead()
	}
	changed := make([][]int, len(s.Bitmaps))
	for n, old := range s.Bitmaps {
		b, from, to := old.Clone(), s.channel.tables.Bitmaps()[n], ch.tables.Bitmaps()[n]
		for tone := range min(len(to.Bits), len(b.Unit)) {
			if to.Bits[tone] > 0 && b.Unit[tone] == 0 {
				return false // a tone that was silent has no gain to go by
			}
			gain := ch.gain
			if from.Gains[tone] > 0 { // a pilot may have none
				gain *= float32(to.Gains[tone]) / float32(from.Gains[tone])
			}
			b.Scale(tone, complex(gain, 0))
			if to.Bits[tone] > 0 && old.Trusted(tone) && (to.Bits[tone] != from.Bits[tone] || to.Gains[tone] != from.Gains[tone] || ch.gain != 1) {
				changed[n] = append(changed[n], tone)
			}
		}
		b.Load(to.Bits)
		ch.bitmaps = append(ch.bitmaps, b)
	}
	// lead is how much likelier it is that the change begins after a symbol than at the first.
	var lead, best, errors, decisions float64
	s.switchIn, best = 1, math.Inf(-1)
	for ahead := 1; ahead <= lookAhead; ahead++ {
		score := lead
		if ahead-1 == s.channel.changeAt() {
			score += expected
		}
		if score > best && ahead <= lookAhead/2 {
			s.switchIn, best = ahead, score
		}
		n, bins := s.BitmapOf(ahead), s.equalized(ahead)
		old, b := s.Bitmaps[n], ch.bitmaps[n]
		old.Slice(bins)
		b.Slice(bins)
		for _, tone := range changed[n] {
			cost := func(b *dmt.Bitmap) float64 {
				return float64(min(b.Error(tone)*b.Weights[tone], mostForOneTone)) + math.Ln2*float64(b.Bits[tone])
			}
			if lead += cost(b) - cost(old); ahead > lookAhead/2 {
				errors, decisions = errors+float64(b.Error(tone)), decisions+1
			}
		}
	}
	return errors <= misfit*decisions
}

// levelAhead measures the gain after a flag. Cutbacks are whole dB, but a tap that joined late does not know the one before.
func (s *showtime) levelAhead() float32 {
	var sum, count float64
	for ahead := lookAhead / 2; ahead <= lookAhead; ahead++ {
		bins, b := s.equalized(ahead), s.Bitmaps[s.BitmapOf(ahead)]
		for _, tone := range b.Sent() {
			if s.BitmapOf(ahead) == fext && b.SNR(tone) > 100 {
				sum, count = sum+float64(dsp.Power(bins[tone])/dsp.Power(b.Unit[tone])), count+1
			}
		}
	}
	return float32(math.Pow(10, math.Round(units.DB(sum/max(count, 1)))/20))
}

// adopt begins the change that was placed.
func (s *showtime) adopt() {
	c := s.channel
	ch := c.change
	if c.change = nil; ch == nil || ch.bitmaps == nil {
		return
	}
	text := ch.name
	if ch.lowPower {
		s.fullPower, s.cutback = cmp.Or(s.fullPower, c.tables), cmp.Or(s.cutback, 1)*ch.gain
		text += fmt.Sprintf(", %.0f dB under full power", -units.DB(float64(s.cutback*s.cutback)))
	}
	s.Bitmaps = ch.bitmaps
	s.useTables(ch.tables, text)
}

func (s *showtime) useTables(tables *params.Direction, text string) {
	c, r := s.channel, s.readings[0]
	r.load(tables)
	for i, p := range r.paths {
		p.reframe(tables, tables.Paths[i])
	}
	c.tables, c.reconfigurations = tables, c.reconfigurations+1
	c.out.Event(s.now(), "reconfiguration", text+": now "+c.derive())
	c.finder.save(c)
}

// leaveLowPower looks for the two exit symbols, which take the place of data: REVERB, and then SEGUE (G.992.3 8.7.6).
func (s *showtime) leaveLowPower(bins []complex64) (isExit bool) {
	const matched = 0.7
	if !s.exiting {
		match, _ := s.MatchSync(bins)
		s.exiting = math.Abs(match) > matched
		return s.exiting
	}
	tables := s.fullPower
	for n, b := range s.Bitmaps {
		for _, tone := range b.Sent() {
			b.Scale(tone, complex(1/s.cutback, 0))
		}
		b.Load(tables.Bitmaps()[n].Bits)
	}
	s.lowPower = lowPower{}
	s.useTables(tables, "L2 exit")
	return true
}

// restoreTables leaves the channel with the tables of L0, which a line comes back to.
func (s *showtime) restoreTables() { s.channel.tables = cmp.Or(s.fullPower, s.channel.tables) }
