package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"time"
)

// program is a recorder that writes samples to its standard output.
type program struct {
	name, origin string
	arguments    func(settings) ([][]string, error)
}

// process is a running program.
type process struct {
	name     string
	ctx      context.Context
	stdout   *bufio.Reader
	pipe     *os.File
	stop     context.CancelFunc
	wait     func() error
	overflow func()

	lock sync.Mutex
	said []byte // the end of its standard error
}

// start waits for the first samples, so that a missing radio is an error of opening.
func (p program) start(ctx context.Context, s settings) (link, error) {
	groups, err := p.arguments(s)
	if err != nil {
		return nil, err
	}
	path, err := exec.LookPath(p.name)
	if err != nil {
		return nil, fmt.Errorf("%s is not installed, or not on the PATH: it is in %s", p.name, p.origin)
	}
	from, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	command := exec.CommandContext(ctx, path)
	for _, group := range groups {
		command.Args = append(command.Args, group...)
	}
	r := &process{
		name: p.name, ctx: ctx, stdout: bufio.NewReaderSize(from, chunkSize), pipe: from,
		stop: stop, wait: sync.OnceValue(command.Wait), overflow: s.overflow,
	}
	command.Stdout, command.Stderr, command.WaitDelay = to, r, 2*time.Second
	command.SysProcAttr = diesWithParent()
	command.Cancel = func() error { // an interrupt lets it release the radio; Windows has none
		go func() { _, _ = io.Copy(io.Discard, from) }() // a full or broken pipe would keep it from that
		if command.Process.Signal(os.Interrupt) != nil {
			return command.Process.Kill()
		}
		return nil
	}
	if err = errors.Join(command.Start(), to.Close()); err == nil {
		context.AfterFunc(ctx, func() { _ = r.Close() }) // ends a read even if a child of its own holds the pipe
		err = r.awaitSamples(2 * s.timeout)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (p *process) awaitSamples(timeout time.Duration) error {
	watchdog := time.AfterFunc(timeout, p.stop)
	_, err := p.stdout.Peek(1)
	if !watchdog.Stop() {
		return fmt.Errorf("%s gave no samples within %v%s", p.name, timeout, p.lastWords())
	}
	if err != nil {
		return fmt.Errorf("%s gave no samples (%w)%s", p.name, cmp.Or(p.wait(), errFinished), p.lastWords())
	}
	return nil
}

func (p *process) Read(into []byte) (int, error) {
	n, err := p.stdout.Read(into)
	if p.ctx.Err() != nil {
		return 0, io.EOF // what it writes while it stops is shared with the drain
	}
	if err == nil {
		return n, nil
	}
	if err = p.wait(); err != nil {
		return n, fmt.Errorf("%s ended (%w)%s", p.name, err, p.lastWords())
	}
	if words := p.lastWords(); strings.Contains(words, "Library error") {
		return n, fmt.Errorf("%s lost the radio%s", p.name, words) // rtl_sdr may exit with 0 when it is unplugged
	}
	return n, errFinished
}

// Write takes the program's standard error. rx_sdr writes an O there for each overflow.
func (p *process) Write(text []byte) (int, error) {
	const kept = 4096
	if only(string(text), "O") {
		p.overflow()
		return len(text), nil
	}
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.said = append(p.said, text...); len(p.said) > 2*kept {
		p.said = append(p.said[:0], p.said[len(p.said)-kept:]...)
	}
	return len(text), nil
}

// lastWords quotes the first line that names a failure, or else the last. A usage text often follows it.
func (p *process) lastWords() string {
	p.lock.Lock()
	defer p.lock.Unlock()
	var last string
	for line := range bytes.Lines(p.said) {
		text := strings.TrimSpace(string(line))
		if strings.HasPrefix(text, "Usage") {
			break
		}
		if failureWords.MatchString(text) {
			return ": " + text + adviceOn(text)
		}
		last = cmp.Or(text, last)
	}
	return strings.TrimSuffix(": "+last, ": ")
}

// "Tuner error set to 3 ppm" and the warnings of a start are no failures.
var failureWords = regexp.MustCompile(`(?i)invalid|illegal|no supported|library error|^error|usb_\w+ error|^(?:[^w].*)?(?:fail|couldn't)`)

func adviceOn(failure string) string {
	switch {
	case strings.Contains(failure, "option") && strings.Contains(failure, "D"):
		return "; this version has no direct sampling, but its rtl_tcp has: use rtl_tcp://"
	case strings.Contains(failure, "usb_claim_interface"):
		return "; another program, or the kernel's television driver, has the radio"
	case strings.Contains(failure, "usb_open"):
		return "; you may lack the right to use the radio: install its udev rules"
	}
	return ""
}

func (p *process) tune(Tuning) bool { return false }

func (p *process) Close() error {
	p.stop()
	_, _ = p.wait(), p.pipe.Close() // it was stopped, so how it ended says nothing
	return nil
}
