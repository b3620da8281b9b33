package capture

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dslscope/dslscope/internal/units"
)

// csvSource reads an oscilloscope's export: any lines of heading, then rows that
// end in a time or an index, if there is one, and a value for each channel.
type csvSource struct {
	*opening
	lines     *bufio.Scanner
	separator string
	columns   int // numbers at the end of a row
	column    int // the one that is read
	ahead     []string
	line      int // of the last row read, from 1
	samples   []complex64
	failure   error // given once the samples before it are
}

// csvLookAhead is how many lines are read to find the rows and their rate.
const csvLookAhead = 4000

func newCSVSource(o *opening) (reader, error) {
	o.info.Medium, o.info.Real = Samples, true
	o.decodeText()
	s := &csvSource{opening: o, lines: bufio.NewScanner(o.Reader)}
	for len(s.ahead) < csvLookAhead && s.lines.Scan() {
		s.ahead = append(s.ahead, s.lines.Text())
	}
	if err := s.lines.Err(); err != nil {
		return nil, fmt.Errorf("it is not lines of text: %w", err)
	}
	if !s.findRows() {
		return nil, errors.New("it has no columns of numbers")
	}
	heading := s.ahead[:s.line]
	s.ahead = s.ahead[s.line:]
	firstValue := 0
	if step, ok := s.timeStep(); ok {
		if firstValue = 1; step < 0.5 { // a step of 1 is an index
			o.metadata.rate = 1 / step
		}
	}
	o.metadata.rate = cmp.Or(o.metadata.rate, s.rateIn(heading))
	return s, s.chooseColumn(heading, firstValue)
}

func (s *csvSource) cells(line string) []string {
	cells := strings.Split(strings.TrimRight(line, s.separator+" \r"), s.separator)
	if s.separator == " " {
		cells = strings.Fields(line)
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(cell, ` "`)
	}
	return cells
}

// numbers gives those at the end of a line. Some makers put notes in the first columns.
func (s *csvSource) numbers(line string) (numbers []float64) {
	for _, cell := range slices.Backward(s.cells(line)) {
		number, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if err != nil || !(math.Abs(number) < 1e12) {
			break
		}
		numbers = append(numbers, number)
	}
	slices.Reverse(numbers)
	return numbers
}

// findRows takes the separator and the columns from the last lines at hand, and goes back to where rows begin.
func (s *csvSource) findRows() bool {
	const fewest = 8
	last := len(s.ahead) - 1
	for last > 0 && strings.TrimSpace(s.ahead[last]) == "" {
		last--
	}
	if last < fewest {
		return false
	}
	model := s.ahead[last-1] // the very last may be cut short
	for _, s.separator = range []string{";", "\t", ",", " "} {
		if strings.Contains(model, s.separator) {
			break
		}
	}
	s.columns = len(s.numbers(model))
	for s.line = last; s.line > 0; s.line-- {
		if line := s.ahead[s.line-1]; len(s.numbers(line)) < s.columns && strings.TrimSpace(line) != "" {
			break
		}
	}
	if s.line > 0 && strings.Contains(s.ahead[s.line-1], "Increment") {
		s.line++ // Rigol's second line of heading ends in numbers too
	}
	return s.columns > 0 && last-s.line >= fewest
}

// timeStep reports the mean step of a first column that only rises.
func (s *csvSource) timeStep() (float64, bool) {
	var times []float64
	for _, line := range s.ahead {
		if numbers := s.numbers(line); len(numbers) >= s.columns {
			times = append(times, numbers[len(numbers)-s.columns])
		}
	}
	step := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	return step, s.columns > 1 && step > 0 && slices.IsSorted(times)
}

var (
	csvRate     = regexp.MustCompile(`(?i)sample\s*_?rate\W+([\d.]+(?:e\+?\d+)?\s*[kmg]?)`)
	csvInterval = regexp.MustCompile(`(?i)(?:sample\s*interval|increment|tInc)[\s,;:="]+([\d.]+(?:e-?\d+)?)`)
)

// rateIn looks through the heading: for a rate, an interval, or Rigol's column of that.
func (s *csvSource) rateIn(heading []string) float64 {
	text := strings.Join(heading, "\n")
	if match := csvRate.FindStringSubmatch(text); match != nil {
		rate, _ := units.Parse(match[1]) // 0 says nothing
		return rate
	}
	var interval float64
	if match := csvInterval.FindStringSubmatch(text); match != nil {
		interval, _ = strconv.ParseFloat(match[1], 64)
	}
	for i := 0; i+1 < len(heading); i++ {
		names, values := s.cells(heading[i]), s.cells(heading[i+1])
		if at := slices.Index(names, "Increment"); at >= 0 && at < len(values) {
			interval, _ = strconv.ParseFloat(values[at], 64)
		}
	}
	if interval > 0 {
		return 1 / interval
	}
	return 0
}

func (s *csvSource) chooseColumn(heading []string, firstValue int) error {
	channels := s.columns - firstValue
	if s.column = firstValue; s.probe == "" {
		if channels > 1 {
			s.warn(fmt.Sprintf("it has %d channels, and the first is read; '?probe=2' after the name picks another", channels))
		}
		return nil
	}
	for _, line := range heading {
		if at := slices.IndexFunc(s.cells(line), func(name string) bool { return strings.EqualFold(name, s.probe) }); at >= firstValue && at < s.columns {
			s.column = at
			return nil
		}
	}
	number, err := strconv.Atoi(s.probe)
	if s.column += number - 1; err != nil || number < 1 || number > channels {
		return fmt.Errorf("it has no channel %q: give a name from its heading, or a number up to %d", s.probe, channels)
	}
	return nil
}

func (s *csvSource) nextLine() (line string, ok bool) {
	if s.line++; len(s.ahead) > 0 {
		line, s.ahead = s.ahead[0], s.ahead[1:]
		return line, true
	}
	ok = s.lines.Scan()
	return s.lines.Text(), ok
}

func (s *csvSource) Read() (Block, error) {
	for s.samples = s.samples[:0]; len(s.samples) < 8192 && s.failure == nil; {
		line, ok := s.nextLine()
		numbers := s.numbers(line)
		switch {
		case !ok:
			s.failure = cmp.Or(s.lines.Err(), io.EOF)
		case len(numbers) >= s.columns:
			s.samples = append(s.samples, complex(float32(numbers[len(numbers)-s.columns+s.column]), 0))
		case strings.TrimSpace(line) != "":
			s.failure = fmt.Errorf("line %d is not %d numbers: %.40q", s.line, s.columns, line)
			if _, more := s.nextLine(); !more {
				s.warn("the last line is incomplete and was left out")
				s.failure = io.EOF
			}
		}
	}
	if len(s.samples) == 0 {
		return Block{}, s.failure
	}
	return Block{Samples: s.samples}, nil
}
