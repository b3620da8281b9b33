package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/units"
)

// usualCarriers are the out-of-band downstream's (J.184 Table A.1 and its note).
var usualCarriers = []float64{75.25e6, 72.75e6, 104.2e6}

// parseRange reads "70M-130M", or a list of such ranges and of single frequencies.
// It steps so that a carrier of J.184's width lies whole in some step.
func parseRange(text string, rate float64) (centers []float64, err error) {
	const widest, mostSteps = 1.6e6, 10_000
	for part := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(strings.NewReplacer(":", "-", "..", "-").Replace(part), "-")
		if !isRange {
			last = first
		}
		low, lowErr := units.Parse(first)
		high, highErr := units.Parse(last)
		if errors.Join(lowErr, highErr) != nil || low < 1e3 || high < low {
			return nil, fmt.Errorf("%q is not a range such as 70M-130M", part)
		}
		steps := math.Ceil((high - low) / max(0.9*rate-widest, rate/4))
		if steps+float64(len(centers)) > mostSteps {
			return nil, fmt.Errorf("the range takes over %d steps at this sample rate", mostSteps)
		}
		for step := range int(steps) + 1 {
			centers = append(centers, units.Round(low+(high-low)*float64(step)/max(1, steps), -3))
		}
	}
	return centers, nil
}

// hunter is a source that stays a while on each of a radio's frequencies, and then ends.
type hunter struct {
	capture.Radio
	centers []float64 // still to come
	dwell   int64     // samples
	left    int64     // of those; 0 while the radio is on its way
	visit   func(center float64)
}

func newHunter(radio capture.Radio, centers []float64, dwell time.Duration, visit func(float64)) (*hunter, error) {
	h := &hunter{Radio: radio, centers: centers, dwell: max(1, int64(dwell.Seconds()*radio.Info().Rate)), visit: visit}
	if centers[0] != radio.Info().Center {
		return h, h.moveOn()
	}
	h.left, h.centers = h.dwell, centers[1:]
	visit(centers[0])
	return h, nil
}

func (h *hunter) moveOn() error {
	tuning := h.Tuning()
	for len(h.centers) > 0 && h.centers[0] == tuning.Center {
		h.centers = h.centers[1:]
	}
	if len(h.centers) == 0 {
		return io.EOF
	}
	tuning.Center, h.centers, h.left = h.centers[0], h.centers[1:], 0
	return h.Tune(tuning)
}

func (h *hunter) Read() (capture.Block, error) {
	if h.left < 0 {
		if err := h.moveOn(); err != nil {
			return capture.Block{}, err
		}
	}
	var passed int64
	block, err := h.Radio.Read()
	for ; h.left == 0 && err == nil && block.NewCenter == 0; block, err = h.Radio.Read() {
		passed += block.Length()
	}
	if block.NewCenter != 0 {
		h.left, block.Omitted = h.dwell, block.Omitted+passed
		h.visit(block.NewCenter)
	}
	if h.left -= int64(len(block.Samples)); h.left == 0 {
		h.left = -1
	}
	return block, err
}
