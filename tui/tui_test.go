package tui

import (
	"errors"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/record"
	"github.com/dslscope/dslscope/samples"
)

// show runs a scenario through the real receiver into a screen.
func show(t *testing.T, scenario string, duration time.Duration) *model {
	sources, err := samples.Open(t.Context(), scenario, samples.Options{Duration: duration})
	if err != nil {
		t.Fatal(err)
	}
	session, err := dslscope.New(sources, dslscope.Options{})
	if err != nil {
		t.Fatal(err)
	}
	screen := New(Options{})
	if err := session.Run(screen.Write); err != nil {
		t.Fatal(err)
	}
	m := newModel(screen, session.Sources())
	m.Update(tick{})
	return m
}

func press(m *model, keys ...rune) {
	for _, key := range keys {
		m.Update(tea.KeyPressMsg{Code: key})
		m.View()
	}
}

func wantOnScreen(t *testing.T, m *model, texts ...string) {
	t.Helper()
	screen := ansi.Strip(m.View().Content)
	for _, text := range texts {
		if !strings.Contains(screen, text) {
			t.Errorf("%q is not on the screen:\n%s", text, screen)
		}
	}
}

func TestMonitorShowsEverythingIn80By24(t *testing.T) {
	m := show(t, "j184b-down", 200*time.Millisecond)
	wantOnScreen(t, m, "● timing ● carrier ● equalizer ● framing ● FEC", "MER 2", "Spectrum", "⣿⣿⣿", "Constellation", "RS failed", "FOLLOW")
	press(m, tea.KeyHome)
	wantOnScreen(t, m, "Provisioning Channel: 75.25 MHz", "Frame 1, j184b-down/1 0/33", "08 01 01 04 7c 39 50 01", "HELD")
}

func TestTheSelectedFieldsBytesAreHighlighted(t *testing.T) {
	m := show(t, "j184b-down", 100*time.Millisecond)
	press(m, '3', tea.KeyHome, tea.KeyTab, tea.KeyPgDown)
	wantOnScreen(t, m, "Provisioning frequency: 75.25 MHz")
	want := "01 " + selected.Render("04") + " " + selected.Render("7c") + " " + selected.Render("39") + " " + selected.Render("50") + " 01"
	if !strings.Contains(m.View().Content, want) {
		t.Errorf("the frequency's four bytes are not highlighted:\n%s", m.View().Content)
	}
}

func TestFollowAndPause(t *testing.T) {
	m := newModel(New(Options{}), nil)
	add := func(n int) {
		for range n {
			_ = m.screen.Write([]record.Record{&record.Frame{Kind: record.KindAAL5, Data: []byte{1}}})
		}
		m.Update(tick{})
	}
	add(50)
	wantOnScreen(t, m, "Frames: 50", "Frame 50,")
	press(m, tea.KeyUp)
	add(5)
	wantOnScreen(t, m, "Frames: 55", "Frame 49,")
	press(m, 'f', tea.KeySpace)
	add(5)
	wantOnScreen(t, m, "Frames: 55", "Frame 55,", "PAUSED")
	press(m, tea.KeySpace)
	wantOnScreen(t, m, "Frame 60,")
	add(maxFrames)
	wantOnScreen(t, m, "Frames: 200060, the first 50001 let go")
}

func TestTerminalsAndLadder(t *testing.T) {
	m := show(t, "j184a-sign-on", 1200*time.Millisecond)
	press(m, '5')
	wantOnScreen(t, m, "!000-50877-15507-150 signing on", "answered none of its last", "|... unanswered: Sign-On Response", "|<-- Sign-On Response")
	press(m, tea.KeyDown, tea.KeyTab, tea.KeyHome)
	wantOnScreen(t, m, "|--- Acknowledge/Power Adjust: ack, power 1 dB (after 8.", "Logical Address")
	press(m, '6')
	wantOnScreen(t, m, "max power 120 dBµV", "19.808 MHz", "Weather")

	for _, size := range []tea.WindowSizeMsg{{Width: 80, Height: 24}, {Width: 60, Height: 18}, {Width: 201, Height: 61}, {Width: 9, Height: 3}} {
		m.Update(size)
		for _, key := range []rune{'1', 'c', '2', 'c', 'c', '3', tea.KeyTab, tea.KeyEnd, '4', tea.KeyHome, '5', tea.KeyEnd, '6', tea.KeyEnd, '?'} {
			press(m, key)
			lines := strings.Split(m.View().Content, "\n")
			for _, line := range lines {
				if len(lines) != size.Height || ansi.StringWidth(line) != size.Width {
					t.Fatalf("after %q at %v: %d lines, one of %d", key, size, len(lines), ansi.StringWidth(line))
				}
			}
		}
	}
}

func TestFailureAndHostileTextStayText(t *testing.T) {
	m := newModel(New(Options{}), nil)
	wantOnScreen(t, m, "searching for a line")
	m.screen.End(errors.New("\x1b]0;x\a.cu8: no line found: no carrier"))
	m.Update(tick{})
	wantOnScreen(t, m, `\x1b]0;x\a.cu8: no line found`, "END")
}
