package capture

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// table is the layout of a text that has numbers in columns.
type table struct {
	// separator is " " for any run of white space, and "\n" for one column with decimal commas.
	separator string
	heading   []string // the lines before the first row
	columns   []int    // those that hold numbers; some makers put notes in the others
	words     string   // names a cell of a column that holds something else
}

// findTable takes the layout from the later half of some lines, and then finds where the rows begin.
func findTable(lines []string) (t table, err error) {
	const fewest = 8
	filled := slices.DeleteFunc(slices.Clone(lines), isBlank)
	if len(filled) < fewest {
		return t, fmt.Errorf("it has fewer than %d rows of numbers", fewest)
	}
	body := filled[len(filled)/2 : len(filled)-1-len(filled)/16] // the end may be cut short, or have a footer
	model := body[len(body)-1]
	for _, t.separator = range []string{";", "\t", "|", ",", " "} {
		if strings.Contains(strings.TrimSpace(model), t.separator) {
			break
		}
	}
	if t.separator == "," && isOneColumn(body) {
		t.separator = "\n"
	}
	cells := t.cells(model)
	for column, cell := range cells[:min(len(cells), 2*maxChannels)] {
		if 4*len(t.valuesOf(column, body)) > len(body) {
			t.columns = append(t.columns, column)
		} else if cell != "" && t.words == "" {
			t.words = noNumber(slices.Index(lines, model)+1, column, cells).Error()
		}
	}
	first, rows := t.findRows(lines)
	if len(t.columns) == 0 || rows < fewest-1 {
		return t, errors.New(strings.TrimSuffix("it has no columns of numbers: "+t.words, ": "))
	}
	t.heading = lines[:first]
	return t, nil
}

// findRows gives the first row and the number of whole ones. A stray row or two of numbers may be part of a heading.
func (t table) findRows(lines []string) (first, rows int) {
	const mostInHeading = 2
	for i, line := range lines {
		if numbers := t.numbersIn(line); numbers == len(t.columns) {
			rows++
			if rows == 1 {
				first = i
			}
		} else if numbers == 0 && rows <= mostInHeading && !isBlank(line) {
			rows = 0
		}
	}
	return first, rows
}

func (t table) numbersIn(line string) (count int) {
	cells := t.cells(line)
	for _, column := range t.columns {
		if _, ok := numberAt(cells, column); ok {
			count++
		}
	}
	return count
}

var (
	commaNumber = regexp.MustCompile(`^\s*[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?\s*$`)
	// No whole number has a leading 0, or is -0.
	surelyDecimal = regexp.MustCompile(`-0,|,0\d|,\d+[eE]`)
)

// isOneColumn tells values with decimal commas from pairs of whole numbers.
func isOneColumn(rows []string) bool {
	return slices.ContainsFunc(rows, surelyDecimal.MatchString) &&
		!slices.ContainsFunc(rows, func(row string) bool { return !commaNumber.MatchString(row) })
}

func isBlank(line string) bool { return only(line, " \t,;\"") }

func (t table) cells(line string) (cells []string) {
	if t.separator == " " {
		return strings.Fields(strings.ReplaceAll(line, `"`, ""))
	}
	quoted := false
	for cell := range strings.SplitSeq(line, t.separator) {
		if !quoted {
			cells = append(cells, strings.Trim(cell, " \"\u00a0"))
		} else if last := &cells[len(cells)-1]; len(*last) < longestCell {
			*last += t.separator + strings.Trim(cell, ` "`)
		}
		quoted = quoted != (strings.Count(cell, `"`)%2 == 1)
	}
	return cells
}

const longestCell = 256

// names are a heading's cells. Between spaces, a unit in brackets stays with its name.
func (t table) names(line string) []string {
	if t.separator == " " {
		line = strings.NewReplacer(" (", "(", " [", "[").Replace(strings.TrimLeft(line, "#% "))
	}
	return t.cells(line)
}

func (t table) valuesOf(column int, lines []string) (values []float64) {
	for _, line := range lines {
		if value, ok := numberAt(t.cells(line), column); ok {
			values = append(values, value)
		}
	}
	return values
}

func cellAt(cells []string, column int) string {
	if column < len(cells) {
		return cells[column]
	}
	return ""
}

func numberAt(cells []string, column int) (float64, bool) {
	const largest = 1e12
	number, err := strconv.ParseFloat(strings.Replace(strings.Replace(cellAt(cells, column), "\u2212", "-", 1), ",", ".", 1), 64)
	return number, err == nil && math.Abs(number) < largest
}

// overRange gives the sign of an infinite value, as PicoScope and others write it, or 0.
func overRange(cell string) float64 {
	if number, _ := strconv.ParseFloat(strings.Replace(cell, "∞", "inf", 1), 64); math.IsInf(number, 0) {
		return math.Copysign(1, number)
	}
	return 0
}

func noNumber(line, column int, cells []string) error {
	return fmt.Errorf("line %d has %.40q in column %d, which is not a plain number such as -0.25", line, cellAt(cells, column), column+1)
}
