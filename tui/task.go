package tui

import (
	"context"
	"sync/atomic"

	tea "charm.land/bubbletea/v2"
)

// task is work over all the frames, which goes on while keys are answered. There is one at a time.
type task struct {
	title   string
	percent atomic.Int32
	stop    context.CancelFunc
	done    chan struct{}
	// A saving task is waited for when the user leaves, and its error is told.
	saving bool
	err    error
	// then is called on the screen's goroutine when the work is done.
	then func()
}

func (m *model) begin(t *task, work func(context.Context)) {
	if m.task != nil && m.task.saving {
		m.say(warning, "The frames are still being saved.")
		return
	}
	if m.task != nil {
		m.task.stop()
	}
	var ctx context.Context
	ctx, t.stop = context.WithCancel(context.Background())
	m.task, t.done = t, make(chan struct{})
	go func() {
		defer close(t.done)
		work(ctx)
	}()
}

func (t *task) wait() tea.Msg {
	<-t.done
	return t
}

func (t *task) report(done, total int) {
	t.percent.Store(int32(100 * int64(done) / int64(max(total, 1))))
}

func (m *model) conclude(t *task) {
	t.stop()
	if t == m.task {
		m.task = nil
		t.then()
	}
}

// finish ends the background work when the user leaves.
func (m *model) finish() error {
	m.setFilter(nil)
	t := m.task
	if t == nil {
		return nil
	}
	if !t.saving {
		t.stop()
	}
	t.wait()
	return t.err
}
