package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/line/j184"
	"github.com/dslscope/dslscope/samples"
)

// speed runs the two receivers in turn on one recording of Mode A. dslscope is the
// built program, is told only the sample rate, and is timed from start to exit.
func speed(ctx context.Context, folder string, args []string) error {
	if len(args) > 0 || *peerScript == "" || *runs < 1 {
		return errors.New("speed needs the peer and at least one run, and takes no scenario")
	}
	program := filepath.Join(folder, "dslscope.exe")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/dslscope/dslscope/cmd/dslscope").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	version, err := exec.CommandContext(ctx, program, "--version").Output()
	if err != nil {
		return err
	}
	length := cmp.Or(*duration, 30*time.Second)
	r, err := simulate(ctx, folder, "j184a-down", samples.Options{Duration: length, Offset: 2e3, ClockError: 30, DC: 0.02})
	if err != nil {
		return err
	}
	fmt.Printf("%s%v of Mode A, as cu8 at 2.4 Msample/s. CPU seconds, user and system, of all threads:\n\n", version, length)
	fmt.Println("| Run | GNU Radio | dslscope | Ratio |\n|---|---|---|---|")
	var peers, ours, ratios []float64
	for run := range *runs {
		peer, bits, err := runPeer(ctx, r, j184.ModeADown)
		if err != nil {
			return err
		}
		// A time counts only if the work was done.
		if _, err := decodeWhole(ctx, program, bits, j184.ModeADown.BitRate, length); err != nil {
			return fmt.Errorf("the peer's bits: %w", err)
		}
		own, err := decodeWhole(ctx, program, r.path, r.info.Rate, length)
		if err != nil {
			return err
		}
		peers, ours, ratios = append(peers, peer), append(ours, own), append(ratios, peer/own)
		fmt.Printf("| %d | %.2f | %.3f | %.1f |\n", run+1, peer, own, peer/own)
	}
	fmt.Printf("| Median | %.2f | %.3f | %.1f |\n\ndslscope takes 1/%.1f of the peer's CPU time, and runs at %.0f times real time.\n",
		median(peers), median(ours), median(ratios), median(ratios), length.Seconds()/median(ours))
	return nil
}

// decodeWhole decodes a file to pcapng, checks that its packets came out, and gives the CPU seconds.
func decodeWhole(ctx context.Context, program, path string, rate float64, length time.Duration) (float64, error) {
	const packetTime, lockTime = 750 * time.Microsecond, 30 * time.Millisecond
	cmd := exec.CommandContext(ctx, program, "decode", path, "--rate", fmt.Sprint(rate), "-w", path+".pcapng", "--force", "-q", "--json")
	cmd.Stderr = os.Stderr
	printed, err := cmd.Output()
	if err != nil {
		return 0, err
	}
	var good int
	for line := range strings.Lines(string(printed)) {
		var summary struct {
			Type    string
			Packets int
			Damaged int `json:"packets_damaged"`
		}
		if json.Unmarshal([]byte(line), &summary) == nil && summary.Type == "summary" {
			good += summary.Packets - summary.Damaged
		}
	}
	if want := int((length - lockTime) / packetTime); good < want {
		return 0, fmt.Errorf("%d good packets came out, of at least %d", good, want)
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), nil
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
