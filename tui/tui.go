// Package tui is the terminal UI.
package tui

import (
	"context"
	"errors"
	"sync"

	tea "charm.land/bubbletea/v2"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/record"
)

// Options choose what the screen shows.
type Options struct {
	// Carriers lists the cells and packets that carry other frames, too.
	Carriers bool
}

// Screen takes records from one goroutine, and shows them from another. Taking
// them only files them, so a slow terminal never slows decoding.
type Screen struct {
	options Options
	lock    sync.Mutex
	store   store
}

// New makes an empty screen.
func New(options Options) *Screen { return &Screen{options: options} }

// Write files records. It never fails.
func (s *Screen) Write(records []record.Record) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, r := range records {
		if frame, ok := r.(*record.Frame); !ok || !frame.Carrier || s.options.Carriers {
			s.store.add(r)
		}
	}
	return nil
}

// Warn shows a warning about a source.
func (s *Screen) Warn(text string) {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.store.note(notice{text: "warning: " + text, urgent: true})
}

// End says that no more records will come, and why if that is an error.
func (s *Screen) End(err error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.store.state.ended = true; err != nil {
		s.store.state.failure = err.Error()
		s.store.note(notice{text: err.Error(), urgent: true})
	}
}

func (s *Screen) snapshot() snapshot {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.store.snapshot()
}

// Run takes over the terminal until the user leaves, or ctx is done. Keys are
// read from the terminal even when standard input is a pipe.
func (s *Screen) Run(ctx context.Context, sources []capture.Info) error {
	program := tea.NewProgram(newModel(s, sources), tea.WithoutSignalHandler(), tea.WithFPS(30))
	defer context.AfterFunc(ctx, program.Quit)()
	if _, err := program.Run(); err != nil && !errors.Is(err, tea.ErrInterrupted) {
		return err
	}
	return nil
}
