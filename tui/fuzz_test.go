package tui

import (
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
)

// Whatever is pasted into a prompt, the screen keeps its shape and the playhead stays within the source.
func FuzzPrompts(f *testing.F) {
	for _, text := range []string{"", "+", "-1:30", "#-1", "1e300", "+2562047h47m16s", "::", "udp.port in {1..", "\x1b[2J\xff日本"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m := empty(t)
		addFrames(m, 20)
		for _, key := range []string{"t", "s", "/"} {
			press(m, key)
			m.Update(tea.PasteMsg{Content: text})
			press(m, "tab", "enter")
			for line := range strings.SplitSeq(ansi.Strip(m.View().Content), "\n") {
				if widthOf(line) != m.width && !strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
					t.Fatalf("after %q a line is %q", key, line)
				}
			}
			if press(m, "esc"); m.at < 0 || m.at > m.now {
				t.Fatalf("the playhead is at %v of %v", m.at, m.now)
			}
		}
	})
}
