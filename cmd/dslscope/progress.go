package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/record"
)

// progress tells on standard error how far long work on files has come. On a
// terminal it rewrites one line, and elsewhere it adds a line now and then.
type progress struct {
	session  *dslscope.Session
	stderr   io.Writer
	terminal bool
	began    time.Time
	due      time.Duration // since began
	shown    int           // the length of the line on the terminal
}

const (
	progressRedraw = 250 * time.Millisecond
	progressLog    = 10 * time.Second
)

func newProgress(cmd *cobra.Command, session *dslscope.Session) *progress {
	p := &progress{session: session, stderr: cmd.ErrOrStderr(), terminal: isTerminal(cmd.ErrOrStderr()), began: time.Now(), due: progressLog}
	if p.terminal {
		p.due = time.Second
	}
	return p
}

// run is Session.Run.
func (p *progress) run(handle func([]record.Record) error) error {
	if slices.ContainsFunc(p.session.Sources(), func(info capture.Info) bool { return info.Live }) {
		return p.session.Run(handle)
	}
	defer p.erase()
	return p.session.Run(func(records []record.Record) error {
		err := handle(records)
		if elapsed := time.Since(p.began); elapsed >= p.due {
			p.show(elapsed)
		}
		return err
	})
}

func (p *progress) show(elapsed time.Duration) {
	text := progressText(p.session.Progress(), elapsed)
	if !p.terminal {
		p.due = elapsed + progressLog
		tell(p.stderr, text)
		return
	}
	// The cursor is left at the start, so that a warning takes the line's place.
	text = "dslscope: " + text
	_, _ = fmt.Fprintf(p.stderr, "%-*s\r", p.shown, text)
	p.due, p.shown = elapsed+progressRedraw, len(text)
}

func (p *progress) erase() {
	if p.shown > 0 {
		_, _ = fmt.Fprintf(p.stderr, "%s\r", strings.Repeat(" ", p.shown))
		p.shown = 0
	}
}

// leastShare is that of the source that has the furthest to go.
func leastShare(sources []dslscope.Progress) float64 {
	share := 1.0
	for _, source := range sources {
		share = min(share, source.Share)
	}
	return share
}

func progressText(sources []dslscope.Progress, elapsed time.Duration) string {
	share := leastShare(sources)
	if share <= 0 {
		return fmt.Sprintf("%.1f s read", sources[0].Read.Seconds())
	}
	left := time.Duration(min(float64(elapsed)*(1-share)/share, float64(1000*time.Hour)))
	return fmt.Sprintf("%d%%, %s left", int(100*share), left.Round(time.Second))
}

// above gives a writer whose output does not run into the line of progress.
func (p *progress) above(stdout io.Writer) io.Writer {
	if !isTerminal(stdout) {
		return stdout
	}
	return erasing{stdout, p}
}

type erasing struct {
	io.Writer
	progress *progress
}

func (e erasing) Write(data []byte) (int, error) {
	e.progress.erase()
	return e.Writer.Write(data)
}
