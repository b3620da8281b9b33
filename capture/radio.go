package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/dslscope/dslscope/internal/sampleformat"
	"github.com/dslscope/dslscope/internal/units"
)

// What a radio has unless it is told otherwise.
const (
	usualCenter  = 75.25e6 // J.184 Table A.1
	usualTimeout = 5 * time.Second
	usualRetry   = 10 * time.Second
	// settling covers the samples that were on their way when a radio was retuned.
	settling = 250 * time.Millisecond
)

// device is a kind of radio.
type device struct {
	format    string
	usualRate float64
	// Spans, as from and to. Past the last, nothing is allowed.
	rates, centers [][2]float64
	maxGain        float64
	connect        func(ctx context.Context, s settings) (link, error)
}

// settings are all that a radio is told.
type settings struct {
	Tuning
	address   string
	rate, ppm float64
	direct    int // 0 for the tuner, 1 for the I input and 2 for the Q input
	timeout   time.Duration
	warn      func(string)
	// overflow says that the radio's own software lost samples.
	overflow func()
}

// link is a running radio. Closing it ends a read.
type link interface {
	io.ReadCloser
	// tune reports false if that takes a new link.
	tune(Tuning) bool
}

// errFinished is a link's good end, after which there is no reconnecting.
var errFinished = errors.New("finished")

// radio keeps a link up, and moves its samples to a queue.
type radio struct {
	device
	queue      *queue
	sampleSize int
	retry      time.Duration

	lock     sync.Mutex
	settings settings
}

func within(value float64, spans [][2]float64, unit string) error {
	var texts []string
	for _, span := range spans {
		if span[0] <= value && value <= span[1] {
			return nil
		}
		texts = append(texts, units.Format(span[0], unit)+" to "+units.Format(span[1], unit))
	}
	return fmt.Errorf("this radio does not do %s, only %s", units.Format(value, unit), strings.Join(texts, " and "))
}

func (d device) check(t Tuning) error {
	if !t.AutoGain && !(t.Gain >= 0 && t.Gain <= d.maxGain) {
		return fmt.Errorf("this radio's gain is from 0 to %g, or auto", d.maxGain)
	}
	return within(t.Center, d.centers, "Hz")
}

func (d device) settingsOf(address string, r request) (s settings, err error) {
	s = settings{address: address, rate: cmp.Or(r.Rate, d.usualRate), ppm: r.PPM, timeout: cmp.Or(r.Timeout, usualTimeout)}
	s.Center, s.AutoGain = cmp.Or(r.Center, usualCenter), r.Gain == "" || strings.EqualFold(r.Gain, "auto")
	if !s.AutoGain {
		if s.Gain, err = units.Parse(strings.TrimSuffix(strings.ToLower(r.Gain), "db")); err != nil {
			return s, fmt.Errorf("the gain is a number of dB or auto, not %q", r.Gain)
		}
	}
	var known bool
	switch s.direct, known = map[string]int{"": 0, "0": 0, "off": 0, "1": 1, "i": 1, "2": 2, "q": 2}[strings.ToLower(r.direct)]; {
	case !known:
		return s, errors.New("direct sampling is i, q or off")
	case math.Abs(s.ppm) > 1000:
		return s, errors.New("the clock's error must be within 1000 ppm")
	case r.Format != "" && canonicalFormat(r.Format) != d.format:
		return s, fmt.Errorf("this radio gives %s, not %s", d.format, r.Format)
	}
	return s, within(s.rate, d.rates, "S/s")
}

func (d device) open(o *opening, address string, request request) error {
	s, err := d.settingsOf(address, request)
	if s.direct != 0 {
		d.centers = [][2]float64{{1, 28.8e6}}
	}
	if err = cmp.Or(err, d.check(s.Tuning)); err != nil {
		return err
	}
	format, _ := sampleformat.Parse(d.format) // the name is canonical
	r := &radio{device: d, sampleSize: format.Size(), retry: request.retry}
	ctx, cancel := context.WithCancel(o.ctx)
	stopped := make(chan struct{})
	r.queue = o.newLiveStream(queueLimit(s.rate*float64(r.sampleSize)), func() error { cancel(); <-stopped; return nil })
	s.warn, s.overflow = o.warn, func() {
		r.queue.note(mark{lost: 1, cause: "the radio's software reported an overflow"})
	}
	r.settings = s
	first, err := d.connect(ctx, s)
	if err != nil {
		close(stopped)
		return err
	}
	o.radio, o.metadata = r, claims{format: d.format, rate: s.rate, center: s.Center, start: time.Now()}
	go func() {
		defer close(stopped)
		r.queue.end(r.run(ctx, first, s))
	}()
	return nil
}

// Tuning is what was last asked for.
func (r *radio) Tuning() Tuning {
	r.lock.Lock()
	defer r.lock.Unlock()
	return r.settings.Tuning
}

// Tune hands a change to the goroutine that reads.
func (r *radio) Tune(t Tuning) error {
	if err := r.check(t); err != nil {
		return err
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	r.settings.Tuning = t
	return nil
}

var errRestart = errors.New("the radio was restarted")

// run reads one link after another. The time between two is measured by the wall clock.
func (r *radio) run(ctx context.Context, l link, s settings) error {
	heard, marked := time.Now(), time.Now()
	for {
		var last time.Time
		cause := r.pump(ctx, l, &s, &last)
		if !last.IsZero() {
			heard, marked = last, last
		}
		if ctx.Err() != nil {
			return io.EOF
		} else if errors.Is(cause, errFinished) {
			s.warn("its recorder has ended")
			return io.EOF
		} else if !errors.Is(cause, errRestart) && !last.IsZero() && r.retry > 0 {
			s.warn(fmt.Sprintf("%v; trying again for %v", cause, r.retry))
		}
		old := s.Center
		var err error
		if l, err = r.reconnect(ctx, &s, cause, heard); err != nil {
			return err
		}
		gap := mark{omitted: max(1, int64(time.Since(marked).Seconds()*s.rate))}
		if marked = time.Now(); !errors.Is(cause, errRestart) {
			gap = mark{lost: gap.omitted * int64(r.sampleSize), cause: cause.Error()}
		}
		if s.Center != old {
			gap.center = s.Center
		}
		r.queue.note(gap)
	}
}

func (r *radio) reconnect(ctx context.Context, s *settings, cause error, heard time.Time) (link, error) {
	const pause = 200 * time.Millisecond
	deadline, err := heard.Add(r.retry), cause
	if errors.Is(cause, errStalled) {
		deadline = deadline.Add(s.timeout)
	}
	for urgent := errors.Is(cause, errRestart); urgent || time.Now().Before(deadline); urgent = false {
		if !urgent {
			select {
			case <-ctx.Done():
			case <-time.After(pause):
			}
		}
		if ctx.Err() != nil {
			return nil, io.EOF
		}
		var l link
		s.Tuning = r.Tuning()
		if l, err = r.connect(ctx, *s); err == nil {
			return l, nil
		}
	}
	if ctx.Err() != nil {
		return nil, io.EOF
	} else if errors.Is(err, cause) {
		return nil, fmt.Errorf("gave up: %w", cause)
	}
	return nil, fmt.Errorf("gave up: %w, and then: %w", cause, err)
}

// pump reads a link until it fails, and closes it. Last is when it last gave anything.
func (r *radio) pump(ctx context.Context, l link, s *settings, last *time.Time) error {
	alive, stall := context.WithCancelCause(ctx)
	closed := make(chan struct{})
	context.AfterFunc(alive, func() { _ = l.Close(); close(closed) }) // its reader has the error
	defer func() { stall(nil); <-closed }()
	watchdog := time.AfterFunc(s.timeout, func() { stall(stalled(s.timeout)) })
	defer watchdog.Stop()
	buffer, pace := make([]byte, 4*chunkSize), pace{rate: s.rate * float64(r.sampleSize)}
	for held, unsettled := 0, 0; ; {
		t := r.Tuning()
		if t != s.Tuning && !l.tune(t) {
			return errRestart
		} else if t.Center != s.Center {
			unsettled = int(settling.Seconds()*s.rate) * r.sampleSize
			r.queue.note(mark{center: t.Center})
		}
		s.Tuning = t
		n, err := l.Read(buffer[held:])
		if n > 0 {
			watchdog.Reset(s.timeout)
			*last = time.Now()
			pace.observe(n, s.warn)
		}
		whole := (held + n) / r.sampleSize * r.sampleSize
		stale := min(whole, unsettled)
		r.queue.note(mark{omitted: int64(stale / r.sampleSize)})
		r.queue.put(buffer[stale:whole])
		if held, unsettled = copy(buffer, buffer[whole:held+n]), unsettled-stale; err != nil {
			return cmp.Or(context.Cause(alive), err)
		}
	}
}

// pace checks how fast bytes come. A radio ignores a rate that it cannot do, and a slow network loses samples unseen.
type pace struct {
	rate    float64 // bytes a second
	since   time.Time
	count   int
	noticed bool
}

func (p *pace) observe(count int, warn func(string)) {
	const period, tolerance = 5 * time.Second, 0.08
	if p.since.IsZero() {
		p.since = time.Now()
		return
	}
	p.count += count
	elapsed := time.Since(p.since)
	if elapsed < period {
		return
	}
	if share := float64(p.count) / elapsed.Seconds() / p.rate; math.Abs(share-1) > tolerance && !p.noticed {
		p.noticed = true
		warn(fmt.Sprintf("samples come at %.0f%% of the rate that was asked for: the radio ignored it, or the link is too slow", 100*share))
	}
	p.since, p.count = time.Now(), 0
}
