package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/decode"
	"github.com/dslscope/dslscope/internal/line/j184"
	"github.com/dslscope/dslscope/record"
	"github.com/dslscope/dslscope/samples"
)

// curve is one line's packet loss against Es/N0.
type curve struct {
	scenario string
	kind     record.Kind
	from, to float64 // dB
	// theory is the loss of an ideal receiver with hard decisions.
	theory func(db float64) float64
	// peer is the grade, where the peer can receive it.
	peer j184.Grade
}

var curves = []curve{
	{"j184a-down", record.KindTS, 8.5, 12, modeADownLoss, j184.ModeADown},
	{"j184b-down", record.KindCell, 8.5, 12, modeBDownLoss, j184.ModeBDown1544},
	{"j184b-down-3088", record.KindCell, 8.5, 12, modeBDownLoss, j184.ModeBDown3088},
	{"j184a-up", record.KindBurst, 6.5, 11, burstLoss(62, 4), j184.Grade{}},
	{"j184b-up-256", record.KindCell, 6.5, 11, burstLoss(59, 3), j184.Grade{}},
	{"j184b-up", record.KindCell, 6.5, 11, burstLoss(59, 3), j184.Grade{}},
	{"j184b-up-3088", record.KindCell, 6.5, 11, burstLoss(59, 3), j184.Grade{}},
}

func sensitivity(ctx context.Context, folder string, scenarios []string) error {
	for _, scenario := range scenarios {
		if !slices.ContainsFunc(curves, func(c curve) bool { return c.scenario == scenario }) {
			return fmt.Errorf("there is no curve for %q", scenario)
		}
	}
	for _, c := range curves {
		if len(scenarios) > 0 && !slices.Contains(scenarios, c.scenario) {
			continue
		}
		if err := c.print(ctx, folder); err != nil {
			return fmt.Errorf("%s: %w", c.scenario, err)
		}
	}
	return nil
}

// print takes what comes out of a clear signal as what was sent, and then sends the same through more noise.
func (c curve) print(ctx context.Context, folder string) error {
	const clear, step = 45, 0.5 // dB
	options := samples.Options{Duration: cmp.Or(*duration, 5*time.Second), SNR: clear, Offset: 1e3, ClockError: 10, Level: -20, LevelSpread: 0.01}
	r, err := simulate(ctx, folder, c.scenario, options)
	if err != nil {
		return err
	}
	frames, err := c.receive(ctx, r)
	if err != nil {
		return err
	}
	sent, withPeer := newLedger(frames), c.peer != j184.Grade{} && *peerScript != ""
	if sent.useful == 0 {
		return errors.New("the clear signal gave no packets")
	}
	fmt.Printf("\n%s: %d packets, of which %d are not fill\n\n", c.scenario, len(frames), sent.useful)
	heading, rule := "| Es/N0, dB | Ideal, hard: lost | dslscope: lost | wrong |", "|---|---|---|---|"
	if withPeer {
		heading, rule = heading+" GNU Radio, hard: lost | wrong |", rule+"---|---|"
	}
	fmt.Printf("%s\n%s\n", heading, rule)
	for options.SNR = c.to; options.SNR >= c.from; options.SNR -= step {
		if r, err = simulate(ctx, folder, c.scenario, options); err != nil {
			return err
		}
		receivers := []recording{r}
		if withPeer {
			_, bits, err := runPeer(ctx, r, c.peer)
			if err != nil {
				return err
			}
			receivers = append(receivers, recording{bits, capture.Info{Rate: c.peer.BitRate}})
		}
		row := fmt.Sprintf("| %g | %s |", options.SNR, percent(c.theory(options.SNR)))
		for _, r := range receivers {
			if frames, err = c.receive(ctx, r); err != nil {
				return err
			}
			lost, wrong := sent.compare(frames)
			row += fmt.Sprintf(" %s | %s |", percent(lost), percent(wrong))
		}
		fmt.Println(row)
	}
	return nil
}

// receive gives the packets that came out as ok, fill included.
func (c curve) receive(ctx context.Context, r recording) (frames []*record.Frame, _ error) {
	session, err := dslscope.Open(ctx, []string{r.path}, dslscope.Options{
		Capture: capture.Options{Format: r.info.Format, Rate: r.info.Rate, Center: r.info.Center}, Decode: decode.Options{Idle: true},
	})
	if err != nil {
		return nil, err
	}
	err = session.Run(func(records []record.Record) error {
		for _, r := range records {
			if frame, ok := r.(*record.Frame); ok && frame.Kind == c.kind && frame.OK() {
				frames = append(frames, frame)
			}
		}
		return nil
	})
	if _, ok := errors.AsType[*decode.NoLineError](err); ok {
		err = nil // everything is lost
	}
	return frames, errors.Join(err, session.Close(), ctx.Err())
}

// ledger holds the times at which each packet was sent.
type ledger struct {
	times       map[string][]time.Duration
	first, last time.Duration
	useful      int
}

func newLedger(frames []*record.Frame) ledger {
	l := ledger{times: map[string][]time.Duration{}}
	for i, frame := range frames {
		if l.times[string(frame.Data)], l.last = append(l.times[string(frame.Data)], frame.Time), frame.Time; i == 0 {
			l.first = frame.Time
		}
		if !frame.Idle {
			l.useful++
		}
	}
	return l
}

// compare gives the share of the useful packets that did not come out right, and
// the share of those that came out which were not sent. Fill counts for neither.
func (l ledger) compare(frames []*record.Frame) (lost, wrong float64) {
	const tolerance = 140 * time.Microsecond // covers the peer, which keeps time by its bits
	var right, judged float64
	for _, frame := range frames {
		if frame.Idle || frame.Time < l.first-tolerance || frame.Time > l.last+tolerance {
			continue
		}
		times := l.times[string(frame.Data)]
		i, _ := slices.BinarySearch(times, frame.Time-tolerance)
		if judged++; i == len(times) || times[i] > frame.Time+tolerance {
			wrong++
		} else {
			right++
		}
	}
	return 1 - right/float64(l.useful), wrong / max(judged, 1)
}

func percent(share float64) string {
	switch {
	case share == 0:
		return "0"
	case share < 0.00005:
		return "<0.01%"
	case share < 0.00995:
		return fmt.Sprintf("%.2f%%", 100*share)
	case share < 0.0995:
		return fmt.Sprintf("%.1f%%", 100*share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}
