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
	stray     error // a line of another kind, which is a footer unless rows follow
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
	step, isTime, err := s.timeStep()
	if err != nil {
		return nil, err
	} else if unit, named := timeUnitIn(heading); isTime {
		if firstValue = 1; named || step < 0.5 { // a step of 1 is an index
			o.metadata.rate = 1 / (step * unit)
		}
	}
	o.metadata.rate = cmp.Or(o.metadata.rate, s.rateIn(heading))
	return s, s.chooseColumn(heading, firstValue)
}

func (s *csvSource) cells(line string) (cells []string) {
	if s.separator == " " {
		return strings.Fields(strings.ReplaceAll(line, `"`, ""))
	}
	quoted := false
	for cell := range strings.SplitSeq(strings.TrimRight(line, s.separator+" "), s.separator) {
		if quoted {
			cells[len(cells)-1] += s.separator + strings.Trim(cell, ` "`)
		} else {
			cells = append(cells, strings.Trim(cell, " \"\u00a0"))
		}
		quoted = quoted != (strings.Count(cell, `"`)%2 == 1)
	}
	return cells
}

// numbers gives those at the end of a line. Some makers put notes in the first columns.
func (s *csvSource) numbers(line string) (numbers []float64) {
	for _, cell := range slices.Backward(s.cells(line)) {
		number, err := strconv.ParseFloat(strings.Replace(strings.Replace(cell, "\u2212", "-", 1), ",", ".", 1), 64)
		if err != nil || !(math.Abs(number) < 1e12) {
			break
		}
		numbers = append(numbers, number)
	}
	slices.Reverse(numbers)
	return numbers
}

// findRows takes the separator and the columns from a line well among the rows, and goes back to where they begin.
func (s *csvSource) findRows() bool {
	const fewest = 8
	var filled []int
	for i, line := range s.ahead {
		if !isBlank(line) {
			filled = append(filled, i)
		}
	}
	if len(filled) < fewest {
		return false
	}
	last := len(filled) - 2 - len(filled)/16 // the end may be cut short, or have a footer
	for _, s.separator = range []string{";", "\t", "|", ",", " "} {
		if strings.Contains(strings.TrimSpace(s.ahead[filled[last]]), s.separator) {
			break
		}
	}
	s.columns = len(s.numbers(s.ahead[filled[last]]))
	first := last
	for first > 0 && len(s.numbers(s.ahead[filled[first-1]])) >= s.columns {
		first--
	}
	if first > 0 && first < last && strings.Contains(strings.ToLower(s.ahead[filled[first-1]]), "increment") {
		first++ // Rigol's second line of heading ends in numbers too
	}
	s.line = filled[first]
	return s.columns > 0 && last-first+2 >= fewest
}

func isBlank(line string) bool { return only(line, " \t,;\"") }

// timeStep gives the mean step of a first column that only rises.
func (s *csvSource) timeStep() (step float64, isTime bool, err error) {
	var times []float64
	for _, line := range s.ahead {
		if numbers := s.numbers(line); len(numbers) >= s.columns {
			times = append(times, numbers[len(numbers)-s.columns])
		}
	}
	step = (times[len(times)-1] - times[0]) / float64(len(times)-1)
	if s.columns == 1 || !(step > 0) || !slices.IsSorted(times) {
		return 0, false, nil
	}
	least, most := math.Inf(1), 0.0
	for i := range len(times) - 1 {
		least, most = min(least, times[i+1]-times[i]), max(most, times[i+1]-times[i])
	}
	if least > 0 && most > 2.5*least { // rounding alone gives equal times, or twice the least
		err = fmt.Errorf("its times are from %g to %g apart, not evenly: export every sample, not only the changes", least, most)
	}
	return step, true, err
}

var csvTimeUnit = regexp.MustCompile(`(?im)^[^,;\t\n]*[(\[_]([mµμunp])s\b`)

// timeUnitIn gives the first column's unit, in seconds.
func timeUnitIn(heading []string) (unit float64, named bool) {
	match := csvTimeUnit.FindStringSubmatch(strings.ToLower(strings.Join(heading[max(0, len(heading)-4):], "\n")))
	if match == nil {
		return 1, false
	}
	return cmp.Or(map[string]float64{"m": 1e-3, "n": 1e-9, "p": 1e-12}[match[1]], 1e-6), true
}

var (
	decimalComma = regexp.MustCompile(`(\d),(\d)`)
	csvRate      = regexp.MustCompile(`(?i)sample\s*_?rate\W+([\d.]+(?:e\+?\d+)?\s*[kmg]?)`)
	csvInterval  = regexp.MustCompile(`(?i)(?:sample\s*interval|increment|tInc)[\s,;:="]+([\d.]+(?:e-?\d+)?)`)
)

// rateIn looks through the heading: for a rate, an interval, or Rigol's column of that.
func (s *csvSource) rateIn(heading []string) float64 {
	text := strings.Join(heading, "\n")
	if s.separator != "," {
		text = decimalComma.ReplaceAllString(text, "$1.$2")
	}
	if match := csvRate.FindStringSubmatch(text); match != nil {
		rate, _ := units.Parse(match[1]) // 0 says nothing
		return rate
	}
	var interval float64
	if match := csvInterval.FindStringSubmatch(text); match != nil {
		interval, _ = strconv.ParseFloat(match[1], 64)
	}
	heading = slices.DeleteFunc(slices.Clone(heading), isBlank)
	for i := 0; i+1 < len(heading); i++ {
		names, values := s.cells(strings.ToLower(heading[i])), s.cells(heading[i+1])
		if at := slices.Index(names, "increment"); at >= 0 && at < len(values) {
			interval, _ = strconv.ParseFloat(strings.Replace(values[at], ",", ".", 1), 64)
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
			if s.failure = cmp.Or(s.lines.Err(), io.EOF); s.stray != nil {
				s.warn(s.stray.Error() + "; it and what follows were left out")
			}
		case len(numbers) >= s.columns && s.stray != nil:
			s.failure = s.stray
		case len(numbers) >= s.columns:
			s.samples = append(s.samples, complex(float32(numbers[len(numbers)-s.columns+s.column]), 0))
		case s.stray == nil && !isBlank(line):
			s.stray = fmt.Errorf("line %d is not %d numbers: %.40q", s.line, s.columns, line)
		}
	}
	if len(s.samples) == 0 {
		return Block{}, s.failure
	}
	return Block{Samples: s.samples}, nil
}
