package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// These radios are read through their makers' own recorders.
var (
	rtlSDR = device{format: "cu8", usualRate: 2.4e6, rates: rtlRates, centers: rtlCenters, maxGain: 50,
		connect: program{"rtl_sdr", "the package rtl-sdr (librtlsdr in Homebrew)", rtlSDRArguments}.start}
	hackRF = device{format: "ci8", usualRate: 4e6, rates: [][2]float64{{2e6, 20e6}}, centers: [][2]float64{{1e6, 6e9}}, maxGain: 102,
		connect: program{"hackrf_transfer", "the package hackrf", hackRFArguments}.start}
	airspy = device{format: "ci16_le", usualRate: 2.5e6, rates: [][2]float64{{2.5e6, 10e6}}, centers: [][2]float64{{24e6, 1.9e9}}, maxGain: 21,
		connect: program{"airspy_rx", "the package airspy", airspyArguments}.start}
	soapy = device{format: "ci16_le", usualRate: 2.4e6, rates: [][2]float64{{minRate, 4e9}}, centers: [][2]float64{{1, 4.29e9}}, maxGain: 150,
		connect: program{"rx_sdr", "rx_tools (github.com/rxseger/rx_tools), and needs the SoapySDR module of the radio", soapyArguments}.start}
)

func whole(value float64) string { return strconv.FormatFloat(math.Round(value), 'f', 0, 64) }

// when gives arguments only if they are wanted.
func when(wanted bool, arguments ...string) []string {
	if wanted {
		return arguments
	}
	return nil
}

func rtlSDRArguments(s settings) (arguments [][]string, err error) {
	if s.direct == 1 {
		err = errors.New("rtl_sdr samples directly from the Q input only: give direct=q")
	}
	return [][]string{
		{"-f", whole(s.Center), "-s", whole(s.rate)}, when(s.address != "", "-d", s.address),
		when(!s.AutoGain, "-g", fmt.Sprint(max(s.Gain, 0.1))), // to rtl_sdr, 0 means automatic
		when(s.ppm != 0, "-p", whole(s.ppm)), when(s.direct != 0, "-D"), {"-"},
	}, err
}

func noDirectSampling(s settings) error {
	if s.direct != 0 {
		return errors.New("this radio has no direct sampling")
	}
	return nil
}

// hackRFArguments shares the gain between its two stages, which go in steps of 8 and of 2 dB. It has no automatic gain.
func hackRFArguments(s settings) ([][]string, error) {
	if s.AutoGain {
		s.Gain = 36
	}
	first := min(40, 8*math.Floor(s.Gain/16))
	return [][]string{
		{"-r", "-", "-f", whole(s.Center), "-s", whole(s.rate), "-l", whole(first), "-g", whole(2 * math.Floor((s.Gain-first)/2))},
		when(s.address != "", "-d", s.address), when(s.ppm != 0, "-C", whole(s.ppm)),
	}, noDirectSampling(s)
}

// airspyArguments gives the frequency in MHz, corrected here. The gain is a step of its "linearity" table.
func airspyArguments(s settings) ([][]string, error) {
	if s.AutoGain {
		s.Gain = 12
	}
	megahertz := strconv.FormatFloat(math.Round(s.Center/(1+s.ppm*1e-6))/1e6, 'f', -1, 64)
	return [][]string{
		{"-r", "-", "-f", megahertz, "-a", whole(s.rate), "-t", "2", "-g", whole(s.Gain)}, when(s.address != "", "-s", s.address),
	}, noDirectSampling(s)
}

func soapyArguments(s settings) ([][]string, error) {
	if s.address != "" && !strings.Contains(s.address, "=") && !only(s.address, "0123456789") {
		s.address = "driver=" + s.address
	}
	return [][]string{
		when(s.address != "", "-d", s.address), {"-f", whole(s.Center), "-s", whole(s.rate), "-F", "CS16"},
		when(!s.AutoGain, "-g", fmt.Sprint(s.Gain)), when(s.ppm != 0, "-p", whole(s.ppm)), when(s.direct != 0, "-D", strconv.Itoa(s.direct)), {"-"},
	}, nil
}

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
	r := &process{name: p.name, ctx: ctx, stdout: bufio.NewReaderSize(from, chunkSize), pipe: from, stop: stop, wait: sync.OnceValue(command.Wait), overflow: s.overflow}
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
	} else if err != nil {
		return fmt.Errorf("%s gave no samples (%w)%s", p.name, cmp.Or(p.wait(), errFinished), p.lastWords())
	}
	return nil
}

func (p *process) Read(into []byte) (int, error) {
	n, err := p.stdout.Read(into)
	if p.ctx.Err() != nil {
		return 0, io.EOF // what it writes while it stops is shared with the drain
	} else if err == nil {
		return n, nil
	} else if err = p.wait(); err != nil {
		return n, fmt.Errorf("%s ended (%w)%s", p.name, err, p.lastWords())
	} else if words := p.lastWords(); strings.Contains(words, "Library error") {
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
		} else if failureWords.MatchString(text) {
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
