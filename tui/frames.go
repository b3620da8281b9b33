package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/record"
)

func (m *model) moveInFrames(by int) {
	if m.inLowerPane {
		m.field += by // drawing keeps it in range
		return
	}
	last := m.dropped + len(m.frames) - 1
	m.following = by > 0 && m.frame+by > last
	m.frame, m.field = max(m.dropped, min(m.frame+by, last)), 0
}

// drawFrames gives the list, and below it the selected frame's tree and bytes.
func (m *model) drawFrames(width, height int) block {
	listHeight := height / 2
	title := fmt.Sprintf("Frames: %d", m.dropped+len(m.frames))
	if m.dropped > 0 {
		title += fmt.Sprintf(", the first %d let go", m.dropped)
	}
	list := pane(title, m.drawList(width, listHeight-1), width, listHeight)
	if len(m.frames) == 0 {
		return list
	}
	return append(list, m.drawDetail(m.frames[m.frame-m.dropped], width, height-listHeight)...)
}

// drawList dissects only the frames that it shows.
func (m *model) drawList(width, height int) (lines block) {
	end := m.dropped + len(m.frames)
	scrollTo(m.frame, &m.topFrame, m.dropped, end, height)
	for number := m.topFrame; number < min(end, m.topFrame+height); number++ {
		f := m.frames[number-m.dropped]
		packet := dissect.Frame(f)
		origin := [...]string{" ", "↓", "↑"}[f.Direction]
		if width >= 110 {
			origin = fmt.Sprintf("%s %-14s %-9s", origin, present.Channel(&f.Header), present.Path(f))
		}
		line := fit(fmt.Sprintf("%10s %s %-10s %s", present.Seconds(f.Time), origin, present.Protocol(f, packet), present.Info(f, packet)), width)
		switch {
		case number == m.frame:
			line = cursorStyle(!m.inLowerPane).Render(line)
		case !f.OK():
			line = bad.Render(line)
		case f.Corrected > 0 || packet.Warning() != "":
			line = warning.Render(line)
		}
		lines = append(lines, line)
	}
	return lines
}

func (m *model) drawDetail(f *record.Frame, width, height int) block {
	perRow := 8
	if width >= 140 {
		perRow = 16
	}
	hexWidth := 4*perRow + 6
	treeWidth := width - hexWidth - 1
	rows := present.Tree(dissect.Frame(f), f.Data)
	if !f.OK() {
		rows = slices.Insert(rows, 0, present.TreeRow{Text: "Damaged: " + f.Fault, Warning: true})
	}
	rows = append(rows, present.TreeRow{Text: "Received: " + present.Reception(f)})
	m.field = max(0, min(m.field, len(rows)-1))
	scrollTo(m.field, &m.topField, 0, len(rows), height-1)
	var tree block
	for i, row := range rows[m.topField:min(len(rows), m.topField+height-1)] {
		line := fit(strings.Repeat(" ", 2*row.Depth)+row.Text, treeWidth)
		switch {
		case m.topField+i == m.field:
			line = cursorStyle(m.inLowerPane).Render(line)
		case row.Warning:
			line = warning.Render(line)
		case row.Depth == 0:
			line = heading.Render(line)
		}
		tree = append(tree, line)
	}
	title := fmt.Sprintf("Frame %d, %s %s", m.frame+1, present.Channel(&f.Header), present.Path(f))
	return beside(
		pane(strings.TrimSpace(title), tree, treeWidth, height),
		pane(fmt.Sprintf("%d bytes", len(f.Data)), drawBytes(f.Data, rows[m.field], perRow, height-1), hexWidth, height),
	)
}

// drawBytes shows the rows around a field, with its bytes highlighted.
func drawBytes(data []byte, field present.TreeRow, perRow, height int) (lines block) {
	top, rows := 0, (len(data)+perRow-1)/perRow
	if first := field.Offset / perRow; first >= height {
		top = min(first-1, rows-height)
	}
	for row := top; row < min(rows, top+height); row++ {
		var digits, letters strings.Builder
		for at := row * perRow; at < (row+1)*perRow; at++ {
			pair, letter := "  ", ""
			if at < len(data) {
				if pair, letter = fmt.Sprintf("%02x", data[at]), "."; ' ' <= data[at] && data[at] <= '~' {
					letter = string(data[at])
				}
			}
			if field.Offset <= at && at < field.Offset+field.Length {
				pair, letter = selected.Render(pair), selected.Render(letter)
			}
			digits.WriteString(pair + " ")
			letters.WriteString(letter)
		}
		lines = append(lines, faint.Render(fmt.Sprintf("%04x ", row*perRow))+digits.String()+" "+letters.String())
	}
	return lines
}
