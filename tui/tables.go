package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/record"
)

func grid(rows []*record.Row, width int) block {
	lines := present.Grid(rows, width)
	lines[0] = faint.Render(lines[0])
	return lines
}

func (m *model) parties() []*record.Row { return m.tables[m.shownTables[0]] }

func (m *model) chosenParty() int {
	return max(0, slices.IndexFunc(m.parties(), func(row *record.Row) bool { return row.Key == m.party }))
}

func (m *model) moveInParties(by int) {
	if rows := m.parties(); m.inLowerPane {
		m.ladderBack -= by
	} else if len(rows) > 0 {
		m.party, m.ladderBack = rows[max(0, min(m.chosenParty()+by, len(rows)-1))].Key, 0
	}
}

// drawParties gives a table, and below it the selected row in full and its ladder.
func (m *model) drawParties(width, height int) block {
	rows, chosen := m.parties(), m.chosenParty()
	if len(rows) == 0 {
		return nil
	}
	listed := min(len(rows), height*2/5-2)
	scrollTo(chosen, &m.topParty, 0, len(rows), listed)
	list := grid(rows[m.topParty:m.topParty+listed], width)
	for i, row := range rows[m.topParty : m.topParty+listed] {
		if m.topParty+i == chosen {
			list[i+1] = cursorStyle(!m.inLowerPane).Render(fit(list[i+1], width))
		} else if row.Values.Text(record.ValueTrouble) != "" {
			list[i+1] = bad.Render(list[i+1])
		}
	}
	row := rows[chosen]
	lines := slices.Concat(pane(fmt.Sprintf("%s: %d", present.TableTitle(row.Table), len(rows)), list, width, listed+2), block{rule(present.Safe(row.Key), width)})
	if trouble := row.Values.Text(record.ValueTrouble); trouble != "" {
		lines = append(lines, wrapped(present.Safe(trouble), width).styled(bad)...)
	}
	lines = append(lines, wrapped(present.Values(withoutTrouble(row.Values[1:])), width).styled(faint)...)
	return append(lines, m.drawLadder(row.Key, width, height-len(lines))...)
}

func (m *model) drawLadder(party string, width, height int) block {
	const timeWidth = 11
	var steps []*record.Step
	for _, step := range m.steps {
		if step.Party == party {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 || height < 2 {
		return nil
	}
	m.ladderBack = max(0, min(m.ladderBack, len(steps)-(height-1)))
	lines := block{heading.Render(spread(strings.Repeat(" ", timeWidth)+"network", "subscriber", width))}
	for _, step := range steps[max(0, len(steps)-m.ladderBack-(height-1)) : len(steps)-m.ladderBack] {
		line := fmt.Sprintf("%*s %s", timeWidth-1, present.Seconds(step.Time), present.Rung(step, width-timeWidth))
		switch step.Outcome {
		case record.OutcomeUnanswered:
			line = bad.Render(line)
		case record.OutcomeNotHeard:
			line = faint.Render(line)
		}
		lines = append(lines, line)
	}
	return lines
}

func (m *model) moveInTables(by int) { m.tablesDown += by }

// drawTables shows several tables as one page that scrolls. It lays out only the rows in view.
func (m *model) drawTables(width, height int) (lines block) {
	total := 0
	for _, name := range m.shownTables {
		total += len(m.tables[name]) + 2
	}
	m.tablesDown = max(0, min(m.tablesDown, total-height+2))
	skip := m.tablesDown
	for _, name := range m.shownTables {
		rows := m.tables[name]
		if skip >= len(rows) {
			skip -= len(rows)
			continue
		}
		rows, skip = rows[skip:min(len(rows), skip+height)], 0
		if lines = append(lines, rule(present.TableTitle(name), width)); name == record.TablePlant || name == record.TableInterface {
			lines = append(lines, wrapped(present.Values(withoutTrouble(rows[0].Values)), width)...)
		} else {
			lines = append(lines, grid(rows, width)...)
		}
	}
	return lines
}

func withoutTrouble(values record.Values) record.Values {
	return slices.DeleteFunc(slices.Clone(values), func(v record.Value) bool { return v.Name == record.ValueTrouble })
}
