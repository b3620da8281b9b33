package xdsl

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/internal/tc/latency"
	"github.com/dslscope/dslscope/internal/units"
)

// reading is one way to take what the tables leave open: the probe's polarity, the order of tones, and that within a 1-bit pair.
type reading struct {
	tables   *params.Direction
	turns    int // right angles
	swapped  bool
	loadings []*dmt.Loading // by bitmap
	paths    []*path

	points []complex64
	labels []uint16
	line   []byte
}

const howToGoOn = "give --params, or keep recording and restart the modem, so that the tables are learned from its initialization"

// load makes the reading's loadings from tables that have been checked.
func (r *reading) load(tables *params.Direction) {
	r.tables, r.loadings = tables, loadingsOf(tables, r.swapped)
}

// loadingsOf gives each bitmap's, from tables that have been checked and have an order.
func loadingsOf(tables *params.Direction, swapped bool) (loadings []*dmt.Loading) {
	for _, b := range tables.Bitmaps() {
		loading, _ := dmt.NewLoading(b.Bits, tables.Order, tables.Trellis, swapped)
		loadings = append(loadings, loading)
	}
	return loadings
}

// prepareReadings leaves none, and says why, if the line cannot be decoded.
func (s *showtime) prepareReadings() {
	c := s.channel
	tables, why, mismatch := s.tablesToTry()
	if tables == nil {
		c.lack(s.since, why, mismatch)
		return
	}
	for n, b := range tables.Bitmaps() {
		s.Bitmaps[n].Load(b.Bits)
	}
	var readings []*reading
	for _, order := range ordersOf(tables) {
		ordered := tables.Clone()
		ordered.Order = order
		for _, swapped := range []bool{false, true} {
			if r := (&reading{swapped: swapped}); !swapped || tables.Trellis && slices.Contains(tables.Bitmaps()[fext].Bits, 1) {
				r.load(ordered)
				readings = append(readings, r)
			}
		}
	}
	if tables.Trellis {
		best, wrong := s.likeliest(readings)
		if readings = []*reading{best}; wrong {
			c.lack(s.since, "the constellations are as given, but they are no path of the trellis code: order or trellis is not the line's", true)
			return
		}
	}
	for _, r := range readings {
		for turns := range 4 {
			if turns%2 == 0 || s.SyncLearned {
				s.addReading(*r, turns)
			}
		}
	}
}

func (s *showtime) addReading(r reading, turns int) {
	r.turns, r.points, r.labels = turns, make([]complex64, s.Tones.High), make([]uint16, s.Tones.High)
	for _, p := range r.tables.Paths {
		r.paths = append(r.paths, newPath(s.channel, r.tables, p, func() { s.choose(&r) }))
	}
	s.readings = append(s.readings, &r)
}

// tablesToTry gives the channel's tables, with the bits that show on the line where they lack any or are wrong.
func (s *showtime) tablesToTry() (tables *params.Direction, why string, mismatch bool) {
	c := s.channel
	switch {
	case c.tables == nil:
		return nil, "the tone order and the framing cannot be learned in showtime: " + howToGoOn, false
	case c.tables.Beyond != "":
		return nil, c.tables.Beyond, false
	case len(c.tables.Paths) == 0:
		return nil, "the parameters have no paths: " + howToGoOn, false
	case topTone(c.tables) >= s.Tones.High:
		return nil, fmt.Sprintf("tone %d is above the recorded band: record at %s or more", topTone(c.tables), units.Format(units.Round(2.3*dmt.Spacing*float64(topTone(c.tables)), -5), "S/s")), false
	}
	tables, first := c.tables.Clone(), ""
	for n, b := range tables.Bitmaps() {
		if !hasBits(c.tables) {
			b.Bits, b.Gains, tables.Tones = make([]int, s.Tones.High), make([]int, s.Tones.High), 0
		}
		for tone, bits := range s.Bitmaps[n].Bits[:min(len(b.Bits), s.Tones.High)] {
			if bits == b.Bits[tone] || bits == 0 && s.Seen[n][tone] == 0 && s.Bitmaps[n].Unit[tone] == 0 {
				continue
			}
			first = cmp.Or(first, fmt.Sprintf("bits[%d] is %d, but that tone carries %d", tone, b.Bits[tone], bits))
			b.Bits[tone], b.Gains[tone] = bits, cmp.Or(b.Gains[tone], params.UnitGain)
		}
	}
	// The trellis code leaves a 2-bit tone that has no partner only the two points of 1 bit.
	if bits := tables.Bitmaps()[fext].Bits; tables.Trellis && first != "" && countOf(bits, 1)%2 == 1 {
		order := ordersOf(tables)[0]
		bits[order[max(0, slices.IndexFunc(order, func(tone int) bool { return tone < len(bits) && bits[tone] == 1 }))]] = 2
	}
	// Tables that have held on this line are only out of date, and a lone path takes whatever bits there are.
	if c.crcFrames > 0 && len(tables.Paths) == 1 && tables.FEXT == nil {
		tables.Paths[0].L = 0
	}
	switch err := tables.Check(); {
	case err != nil && hasBits(c.tables):
		return nil, cmp.Or(first, err.Error()), true
	case err != nil:
		return nil, "the parameters have no bits, and those that show on the line do not fit them (" + err.Error() + "): " + howToGoOn, false
	case first != "" && hasBits(c.tables):
		c.out.Event(s.since, "tables-repaired", first+"; the bits that show on the line are tried")
	}
	return tables, "", false
}

func countOf(bits []int, load int) (count int) {
	for _, b := range bits {
		if b == load {
			count++
		}
	}
	return count
}

// ordersOf gives the tables' order or, without one, those that need no table: ascending, descending, and by bits as in G.992.1.
func ordersOf(tables *params.Direction) [][]int {
	if len(tables.Order) > 0 {
		return [][]int{tables.Order}
	}
	bits := tables.Bitmaps()[fext].Bits
	up, down, byBits := params.Ascending(len(bits)), params.Ascending(len(bits)), params.Ascending(len(bits))
	slices.Reverse(down)
	slices.SortStableFunc(byBits, func(a, b int) int { return bits[a] - bits[b] })
	return [][]int{up, down, byBits}
}

// likeliest takes the reading whose decisions the trellis code changes least. It is wrong if clean symbols are changed much even so.
func (s *showtime) likeliest(readings []*reading) (best *reading, wrong bool) {
	b, changes := s.Bitmaps[fext], make([]int, 2*len(readings))
	points, labels, before := make([]complex64, s.Tones.High), make([]uint16, s.Tones.High), make([]uint16, s.Tones.High)
	decisions, doubtful := 0, 0
	for ahead := range lookAhead {
		if s.IsSync(ahead) || s.BitmapOf(ahead) != fext || b.Slice(s.equalized(ahead)).Hit {
			continue
		}
		for tone, bits := range readings[0].loadings[fext].Bits {
			if decisions += min(bits, 1); bits > 0 && (b.Bits[tone] == 0 || b.SNR(tone) < dmt.NeededSNR(bits, dmt.NeededErrorCoded)) {
				doubtful++
			}
		}
		for i := range changes {
			b.Turned(i%2, points, before)
			copy(labels, before)
			readings[i/2].loadings[fext].Correct(labels, points, b.Weights)
			for tone := range labels {
				if labels[tone] != before[tone] {
					changes[i]++
				}
			}
		}
	}
	least := slices.Min(changes)
	return readings[slices.Index(changes, least)/2], least > decisions/16+2*doubtful
}

// choose keeps the reading that has locked.
func (s *showtime) choose(r *reading) {
	c := s.channel
	if s.chosen {
		return
	}
	s.chosen, s.readings, c.tables, c.paths = true, []*reading{r}, r.tables, r.paths
	c.finder.save(c)
}

// decode hands the symbol last sliced to the paths, and reports whether the trellis code corrected it.
func (s *showtime) decode(hit bool) (corrected bool) {
	n, now := s.BitmapOf(0), s.now()
	b := s.Bitmaps[n]
	for i := 0; i < len(s.readings); i++ {
		r := s.readings[i]
		loading, points, labels := r.loadings[n], b.Points, b.Labels
		if loading.L == 0 {
			continue
		}
		if r.turns != 0 {
			points, labels = r.points, r.labels
			b.Turned(r.turns, points, labels)
		}
		// Decisions that are a path of the code are the likeliest path, so the search is seldom needed.
		var valid bool
		if r.line, valid = loading.Unmap(r.line, labels); !valid {
			loading.Correct(labels, points, b.Weights)
			r.line, _ = loading.Unmap(r.line, labels)
			corrected = s.chosen
		}
		offset, wasChosen := 0, s.chosen
		for number, p := range r.paths {
			count := r.tables.Paths[number].Bits(s.types[s.Index])
			p.take(r.line, offset, count, now, hit)
			offset += count
		}
		if s.chosen != wasChosen {
			break
		}
	}
	if s.chosen && s.readings[0].turns != 0 {
		s.Turn(s.readings[0].turns)
		s.readings[0].turns = 0
	} else if !s.chosen && len(s.readings) > 0 && s.channel.needs == "" && s.overdue() {
		s.explain(now)
	}
	return corrected
}

// overdue reports that every path has had several times the bits that it needs to lock.
func (s *showtime) overdue() bool {
	return !slices.ContainsFunc(s.readings[0].paths, func(p *path) bool { return p.Position() < 3*int64(p.BitsToLock()) })
}

// explain says why no reading has locked. They are still tried.
func (s *showtime) explain(at time.Duration) {
	c, progress := s.channel, latency.NoCodewords
	for _, r := range s.readings {
		progress = max(progress, r.paths[0].Progress())
	}
	c.measure()
	switch beyond := c.beyondProbe; {
	case progress == latency.NoCodewords && len(beyond) > 0:
		c.lack(at, c.blameProbe(), false)
	case !s.overdue():
		c.lack(at, "the recording ends before the framing could be found", false)
	case progress == latency.NoCodewords && !s.readings[0].tables.Trellis:
		c.lack(at, c.framingMismatch(0, progress)+", or else order or trellis is not", true)
	default:
		c.lack(at, c.framingMismatch(0, progress), true)
	}
}

// blameProbe says which tones the probe cannot hear well enough.
func (c *channel) blameProbe() string {
	tones, downstream := c.beyondProbe, c.finder.channelOf(System{})
	if !c.VDSL2 && tones[0] < firstDownstreamTone && downstream != nil && overlaps(downstream.tables) {
		return fmt.Sprintf("the directions overlap, and tones %s are lost at one probe: record each direction through a hybrid, on a channel of its own", ranges(tones))
	}
	return fmt.Sprintf("the probe's SNR is below what the loading needs on %d tones (%s)", len(tones), ranges(tones))
}

// flush gives out what waits for more symbols, because none will come.
func (s *showtime) flush() {
	for i := 0; i < len(s.readings); i++ {
		for _, p := range s.readings[i].paths {
			p.flush()
		}
	}
	if !s.chosen && len(s.readings) > 0 && s.channel.needs == "" {
		s.explain(s.now())
	}
}
