package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

// What a radio has unless it is told otherwise.
const (
	usualCenter  = 75.25e6 // J.184 Table A.1
	usualTimeout = 5 * time.Second
	usualRetry   = 10 * time.Second
	// settling covers the samples that were on their way when a radio was retuned.
	settling = 250 * time.Millisecond
)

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
		}
		if errors.Is(cause, errFinished) {
			s.warn("its recorder has ended")
			return io.EOF
		}
		if !errors.Is(cause, errRestart) && !last.IsZero() && r.retry > 0 {
			s.warn(fmt.Sprintf("%v; trying again for %v", cause, r.retry))
		}
		old := s.Center
		var err error
		if l, err = r.reconnect(ctx, &s, cause, heard); err != nil {
			return err
		}
		gap := mark{omitted: max(1, int64(time.Since(marked).Seconds()*s.rate))}
		marked = time.Now()
		if !errors.Is(cause, errRestart) {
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
	}
	if errors.Is(err, cause) {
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
		}
		if t.Center != s.Center {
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
		held, unsettled = copy(buffer, buffer[whole:held+n]), unsettled-stale
		if err != nil {
			return cmp.Or(context.Cause(alive), err)
		}
	}
}
