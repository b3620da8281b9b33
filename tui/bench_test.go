package tui

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/dslscope/dslscope/record"
)

// BenchmarkMillionFrames times keys, each with its drawing, on a screen of 200x60 that holds
// a million frames and their 17 minutes of measurements and 4096-tone plots. A filter is being worked out meanwhile.
func BenchmarkMillionFrames(b *testing.B) {
	m := empty(b)
	m.Update(tea.WindowSizeMsg{Width: 200, Height: 60})
	m.Update(tea.ColorProfileMsg{Profile: colorprofile.ANSI256})
	snr := tones(0, record.PlotSNR, 4096, 50)
	began := time.Now()
	for number := 1; number <= 1e6; number++ {
		batch := []record.Record{datagram(number)}
		if seconds := float64(number) / 1000; number%100 == 0 {
			plot, band := *snr, &record.Measurement{Header: record.Header{Time: at(seconds).Time, Source: line.Source}}
			plot.Header, band.Spectrum = at(seconds), &record.Spectrum{HighHz: 2e6, PowerDB: snr.Y[1:513]}
			batch = append(batch, measured(seconds, 30, 0), band, &plot, &record.Event{Header: at(seconds), Name: "state"})
		}
		_ = m.screen.Write(batch)
	}
	filing := time.Since(began)
	feed(m)

	keys := []string{"3", "home", "pgdown", "down", "end", "up", "t", "500", "enter", "tab", "down", "esc", "e", "2", ",", "z", "P", "l", "zzzz", "4", "home", "M", "C", "1", "f",
		"/", "udp.checksum == 7", "enter", "home", "pgdown", "end", "pgup", "2", "P", "3", "s", "nowhere", "enter", "up", "esc"}
	var waits []time.Duration
	byKey := map[[2]int][]time.Duration{}
	for b.Loop() {
		m.setFilter(nil)
		for i, word := range keys {
			for j, key := range keysOf(word) {
				pressed := time.Now()
				m.Update(key)
				m.View()
				wait := time.Since(pressed)
				waits, byKey[[2]int{i, j}] = append(waits, wait), append(byKey[[2]int{i, j}], wait)
			}
		}
	}
	m.setFilter(nil)
	began = time.Now()
	if press(m, "/", "udp.checksum == 7", "enter"); !strings.Contains(m.View().Content, "16 of 1,000,000 frames") {
		b.Fatal("the filter did not cover every frame")
	}
	b.ReportMetric(time.Since(began).Seconds(), "s/filter")
	b.ReportMetric(filing.Seconds(), "s/filing")
	slices.Sort(waits)
	b.ReportMetric(waits[len(waits)/2].Seconds()*1e3, "median-ms/key")
	b.ReportMetric(waits[len(waits)-1].Seconds()*1e3, "worst-ms/key")
	// Each key's median over the rounds leaves out what other programs on the machine took.
	var slowest time.Duration
	for _, rounds := range byKey {
		slices.Sort(rounds)
		slowest = max(slowest, rounds[len(rounds)/2])
	}
	b.ReportMetric(slowest.Seconds()*1e3, "slowest-key-median-ms")
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}
