package tui

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/emit"
	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/record"
)

// What the screen keeps. Past a limit, the oldest quarter is let go.
const (
	maxFrames     = 200000
	maxFrameBytes = 48 << 20
	maxSteps      = 50000
	maxNotices    = 5000
)

// snapshot is the store at one moment. Nothing in it is changed afterwards:
// the store only appends to these slices, or replaces them.
type snapshot struct {
	now      time.Duration
	frames   []*record.Frame
	dropped  int // frames let go
	steps    []*record.Step
	notices  []notice
	channels []*record.Measurement
	bands    map[string]*record.Measurement // by source
	tables   map[string][]*record.Row
	ended    bool
	failure  string
}

// notice is an entry of the log.
type notice struct {
	origin, text string
	urgent       bool
	time         time.Duration
}

type store struct {
	state      snapshot
	frameBytes int
	rows       map[string]*table
}

// table keeps rows in the order in which their keys were first met.
type table struct {
	rows    []*record.Row
	index   map[string]int
	changed bool
}

func (s *store) add(r record.Record) {
	s.state.now = max(s.state.now, r.Head().Time)
	switch r := r.(type) {
	case *record.Frame:
		s.addFrame(r)
	case *record.Step:
		s.state.steps = append(trimmed(s.state.steps, maxSteps), r)
	case *record.Event:
		s.note(notice{origin: originOf(r), text: r.Name + ": " + r.Text, urgent: !slices.Contains([]string{record.EventLock, "state", "aligned"}, r.Name) && !strings.HasSuffix(r.Name, emit.Cleared)})
	case *record.Finding:
		s.note(notice{origin: originOf(r), text: r.Name + ": " + r.Text, urgent: true})
	case *record.Measurement:
		s.addMeasurement(r)
	case *record.Row:
		s.addRow(r)
	}
}

func originOf(r record.Record) string {
	return present.Seconds(r.Head().Time) + " " + present.Channel(r.Head())
}

// trimmed makes room in a full slice. It copies, since snapshots share the old one.
func trimmed[T *record.Step | notice](entries []T, limit int) []T {
	if len(entries) < limit {
		return entries
	}
	return slices.Clone(entries[limit/4:])
}

func (s *store) note(n notice) {
	n.time = s.state.now
	s.state.notices = append(trimmed(s.state.notices, maxNotices), n)
}

func (s *store) addFrame(f *record.Frame) {
	if len(s.state.frames) >= maxFrames || s.frameBytes > maxFrameBytes {
		drop := len(s.state.frames)/4 + 1
		for _, old := range s.state.frames[:drop] {
			s.frameBytes -= len(old.Data)
		}
		s.state.frames, s.state.dropped = slices.Clone(s.state.frames[drop:]), s.state.dropped+drop
	}
	s.state.frames, s.frameBytes = append(s.state.frames, f), s.frameBytes+len(f.Data)
}

func (s *store) addMeasurement(m *record.Measurement) {
	if m.Line == "" {
		if s.state.bands == nil {
			s.state.bands = map[string]*record.Measurement{}
		}
		s.state.bands[m.Source] = m
		return
	}
	i := slices.IndexFunc(s.state.channels, func(old *record.Measurement) bool { return old.Source == m.Source && old.Channel == m.Channel })
	if i < 0 {
		s.state.channels = append(s.state.channels, m)
	} else {
		s.state.channels[i] = m
	}
}

func (s *store) addRow(r *record.Row) {
	if s.rows == nil {
		s.rows = map[string]*table{}
	}
	t := s.rows[r.Table]
	if t == nil {
		t = &table{index: map[string]int{}}
		s.rows[r.Table] = t
	}
	if i, known := t.index[r.Key]; known {
		t.rows[i] = r
	} else {
		t.index[r.Key], t.rows = len(t.rows), append(t.rows, r)
	}
	t.changed = true
}

func (s *store) snapshot() snapshot {
	tables := maps.Clone(s.state.tables)
	for name, t := range s.rows {
		if !t.changed {
			continue
		}
		if tables == nil {
			tables = map[string][]*record.Row{}
		}
		tables[name], t.changed = troubledFirst(t.rows), false
	}
	s.state.tables = tables
	shot := s.state
	shot.channels, shot.bands = slices.Clone(shot.channels), maps.Clone(shot.bands)
	return shot
}

// troubledFirst also leaves out the rows that were withdrawn.
func troubledFirst(rows []*record.Row) []*record.Row {
	var troubled, rest []*record.Row
	for _, row := range rows {
		if row.Values.Text(record.ValueTrouble) != "" {
			troubled = append(troubled, row)
		} else if len(row.Values) > 0 {
			rest = append(rest, row)
		}
	}
	return append(troubled, rest...)
}
