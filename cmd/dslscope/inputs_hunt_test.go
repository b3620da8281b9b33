package main

import (
	"encoding/binary"
	"io"
	"math"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dslscope/dslscope/record"
)

// plant is an rtl_tcp server with a carrier on one frequency, and noise on all others.
func plant(t *testing.T, carrier uint32) string {
	signal := load(t, simulated(t, "signal.cu8", "--duration", "500ms", "--offset", "100k"))
	noise := load(t, simulated(t, "noise.cu8", "--duration", "500ms", "--snr", "-40", "--level", "-60"))
	return serveOnce(t, func(c net.Conn) {
		var tuned atomic.Uint32
		go func() {
			for command := make([]byte, 5); ; {
				if _, err := io.ReadFull(c, command); err != nil {
					return
				} else if command[0] == 1 {
					tuned.Store(binary.BigEndian.Uint32(command[1:]))
				}
			}
		}()
		const piece = 48_000 // 10 ms
		_, err := io.WriteString(c, rtlHeader)
		for at, last := 0, uint32(0); err == nil; at = (at + piece) % len(signal) {
			time.Sleep(10 * time.Millisecond)
			if now := tuned.Load(); now != last {
				at, last = 0, now
			}
			band := noise
			if last == carrier {
				band = signal
			}
			_, err = c.Write(band[at:][:piece])
		}
	})
}

func TestScanHuntsWithARadio(t *testing.T) {
	t.Chdir(t.TempDir())
	found := summaryOf(t, expect(t, exitDecoded, "scan --json --dwell 100ms rtl_tcp://"+plant(t, 104_200_000)))
	if found["line"] != "j184a-down" || math.Abs(found["carrier_hz"].(float64)-104.3e6) > 1e3 {
		t.Error(found)
	}
	expect(t, exitNoLine, "scan --dwell 50ms --range 80M,90M rtl_tcp://"+plant(t, 104_200_000), "hunted on 2 frequencies, from 80 MHz to 90 MHz", "nothing locked")
	expect(t, exitFailure, "scan --range 80M signal.cu8", "needs a radio")
}

func FuzzRangeLeavesNoCarrierOutOfReach(f *testing.F) {
	f.Add("70M-130M")
	f.Add("75.25M,5M..42M,1e8:1.1e8")
	f.Fuzz(func(t *testing.T, text string) {
		const rate = 2.4e6
		centers, err := parseRange(text, rate)
		if err == nil && (len(centers) == 0 || len(centers) > 20_000 || slices.Min(centers) <= 0) {
			t.Fatalf("%d steps", len(centers))
		}
		for i := 1; i < len(centers) && !slices.Contains([]byte(text), ',') && centers[i] < 1e12; i++ {
			if step := centers[i] - centers[i-1]; step < 0 || step > rate/4+1e3 {
				t.Fatalf("a step of %g Hz", step)
			}
		}
	})
}

func TestAHuntListsNoSignalFromTheEdgeOfAStep(t *testing.T) {
	signal := func(carrier float64) record.Record {
		return &record.Row{Values: record.Values{{Name: record.ValueCarrier, Number: carrier}}}
	}
	retuned, edge, middle := &record.Event{Name: record.EventRetuned}, signal(70.58e6), signal(70.58e6)
	got := withoutAliases([]record.Record{retuned, middle, retuned, edge}, []float64{75.25e6, 71e6, 71.75e6}, 2.4e6)
	if !slices.Contains(got, middle) || slices.Contains(got, edge) {
		t.Errorf("kept %v", got)
	}
}
