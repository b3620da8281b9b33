package tui

import (
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"
)

// The styles use the terminal's own 16 colours, so they suit light and dark
// backgrounds, and nothing depends on colour alone.
var (
	heading  = lipgloss.NewStyle().Bold(true)
	faint    = lipgloss.NewStyle().Faint(true)
	selected = lipgloss.NewStyle().Reverse(true)
	marked   = lipgloss.NewStyle().Bold(true).Underline(true)
	good     = lipgloss.NewStyle().Foreground(lipgloss.Green)
	warning  = lipgloss.NewStyle().Foreground(lipgloss.Yellow)
	bad      = lipgloss.NewStyle().Foreground(lipgloss.Red)
	trace    = lipgloss.NewStyle().Foreground(lipgloss.Cyan)
)

// block is some lines of the screen.
type block []string

// fit cuts or pads a line to a width.
func fit(line string, width int) string {
	if width <= 0 {
		return ""
	}
	line = ansi.Truncate(line, width, "…")
	return line + strings.Repeat(" ", width-ansi.StringWidth(line))
}

// spread puts two texts at the ends of a line. The left one gives way.
func spread(left, right string, width int) string {
	return fit(fit(left, width-ansi.StringWidth(right)-1)+" "+right, width)
}

// rule is a pane's top edge.
func rule(title string, width int) string {
	title = ansi.Truncate(title, max(0, width-4), "…")
	return faint.Render("─ ") + heading.Render(title) + faint.Render(" "+strings.Repeat("─", max(0, width-3-ansi.StringWidth(title))))
}

func wrapped(text string, width int) block {
	return strings.Split(ansi.Wrap(text, max(1, width), ""), "\n")
}

func (b block) fit(width, height int) block {
	fitted := make(block, max(0, height))
	for i := range fitted {
		if i < len(b) {
			fitted[i] = b[i]
		}
		fitted[i] = fit(fitted[i], width)
	}
	return fitted
}

func (b block) styled(style lipgloss.Style) block {
	for i, line := range b {
		b[i] = style.Render(line)
	}
	return b
}

// pane puts a rule over a block, and gives the whole an exact size.
func pane(title string, body block, width, height int) block {
	return append(block{rule(title, width)}, body...).fit(width, height)
}

// beside joins blocks of one height, each of an even width.
func beside(blocks ...block) block {
	joined := blocks[0]
	for _, b := range blocks[1:] {
		for i := range joined {
			joined[i] += " " + b[i]
		}
	}
	return joined
}

// scrollTo moves the top of a window just enough to show the cursor.
func scrollTo(cursor int, top *int, first, end, height int) {
	*top = max(first, cursor-height+1, min(*top, cursor, end-height))
}

// endingAt gives the window that ends some lines before the last, and keeps that count in range.
func (b block) endingAt(back *int, height int) block {
	*back = max(0, min(*back, len(b)-height))
	return b[max(0, len(b)-*back-height) : len(b)-*back]
}

// cursorStyle marks the selected row of a pane, strongly if the pane has the focus.
func cursorStyle(focused bool) lipgloss.Style {
	if focused {
		return selected
	}
	return marked
}
