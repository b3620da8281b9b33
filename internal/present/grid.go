package present

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/dslscope/dslscope/record"
)

// shortLabels let more columns fit in 80.
var shortLabels = map[string]string{
	"power_correction_db": "power", "timing_correction_us": "timing", "acknowledged_share": "acked", "last_heard_s": "heard",
}

// Grid lays rows out under a line of labels. Columns that do not fit are left
// out, from the right, and so is trouble, which is too long for one: a "!" marks it.
func Grid(rows []*record.Row, width int) []string {
	rows = withLines(rows)
	var names []string
	for _, row := range rows {
		at := 0
		for _, v := range row.Values {
			if known := slices.Index(names, v.Name); known >= 0 {
				at = known + 1
			} else if v.Name != record.ValueTrouble {
				names, at = slices.Insert(names, at, v.Name), at+1
			}
		}
	}
	lines := make([]string, len(rows)+1)
	for i, row := range rows {
		if row.Values.Text(record.ValueTrouble) != "" {
			lines[i+1] = "!"
		}
	}
	used := 0
	for _, name := range names {
		cells := []string{Label(name)}
		if short, ok := shortLabels[name]; ok {
			cells[0] = short
		}
		cellWidth := ansi.StringWidth(cells[0])
		for _, row := range rows {
			cell := ""
			if i := slices.IndexFunc(row.Values, func(v record.Value) bool { return v.Name == name }); i >= 0 {
				cell = Figure(row.Values[i])
			}
			cells, cellWidth = append(cells, cell), max(cellWidth, ansi.StringWidth(cell))
		}
		if used+1+cellWidth > width && used > 0 {
			break
		}
		for i, cell := range cells {
			lines[i] += strings.Repeat(" ", used+1-ansi.StringWidth(lines[i])) + cell
		}
		used += 1 + cellWidth + min(1, width/120)
	}
	return lines
}

// spanChannels are the tables whose rows belong to no one channel.
var spanChannels = []string{record.TableTerminal, record.TablePlant, record.TableUpstream, record.TableVirtualChannel,
	record.TableSubscriber, record.TableInterface, record.TableModem}

// withLines tells the rows of different channels apart.
func withLines(rows []*record.Row) []*record.Row {
	if !slices.ContainsFunc(rows, func(r *record.Row) bool {
		return !slices.Contains(spanChannels, r.Table) && Channel(&r.Header) != Channel(&rows[0].Header)
	}) {
		return rows
	}
	named := make([]*record.Row, len(rows))
	for i, row := range rows {
		named[i] = &record.Row{Values: append(record.Values{{Name: "line", Text: Channel(&row.Header)}}, row.Values...)}
	}
	return named
}
