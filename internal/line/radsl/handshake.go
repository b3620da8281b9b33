package radsl

import (
	"math"
	"math/cmplx"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/line"
)

// The tones of the handshake, in Hz (Tables 10 and 11).
const (
	CAPCapability = 68e3
	QAMCapability = 85e3
	CAPSelection  = 282e3
	QAMSelection  = 306e3
)

// toneWatch hears one tone. Its phase must keep step from piece to piece, which noise and modulation do not.
type toneWatch struct {
	hz       float64
	template []complex64
	// advance is the tone's turn over a piece.
	advance complex128
	next    int64 // the first sample of the next piece

	last, agreement complex128
	// energy is that of the tone, and total that which it would have if it were all that there is.
	energy, total float64
	pieces        int
	// The tone was heard from the sample since to the sample until. On says that it still is.
	since, until int64
	on           bool
}

func newToneWatch(source capture.Info, hz float64) *toneWatch {
	const piece = 0.5e-3 // seconds
	w, frequency := &toneWatch{hz: hz}, (hz-source.Center)/source.Rate
	if math.Abs(frequency) >= 0.5 || source.Real && frequency < 0 {
		return w
	}
	w.template = make([]complex64, max(8, int(piece*source.Rate)))
	for i := range w.template {
		window := math.Sin(math.Pi * (float64(i) + 0.5) / float64(len(w.template)))
		w.template[i] = complex64(dsp.Phasor(2*math.Pi*frequency*float64(i)) * complex(window*window, 0))
	}
	w.advance = dsp.Phasor(2 * math.Pi * frequency * float64(len(w.template)))
	return w
}

// take is given the history, and looks at what it has not seen of the newest samples.
func (w *toneWatch) take(history line.Span, fresh int) {
	const piecesJudged, leastAgreement = 16, 0.85
	const leastShare = 1e-5 // less may have leaked in from another tone
	size := int64(len(w.template))
	if first := history.End() - int64(fresh); w.next < max(history.Start, first-size) {
		w.next, w.on, w.pieces, w.agreement, w.energy, w.total = first, false, 0, 0, 0, 0
	}
	for ; size > 0 && w.next+size <= history.End(); w.next += size {
		piece := history.Samples[w.next-history.Start:][:size]
		sum := complex128(dsp.Dot(piece, w.template))
		w.total += dsp.Energy(piece) * float64(size) / 4
		w.agreement, w.energy = w.agreement+sum*cmplx.Conj(w.last*w.advance), w.energy+real(sum*cmplx.Conj(sum))
		if w.last, w.pieces = sum, w.pieces+1; w.pieces < piecesJudged {
			continue
		}
		heard := real(w.agreement) > leastAgreement*w.energy && w.energy > leastShare*w.total
		if heard && !w.on && w.next-w.until > 4*piecesJudged*size || heard && w.until == 0 { // an impulse does not end it
			w.since = w.next - (piecesJudged-1)*size
		}
		if w.on, w.pieces, w.agreement, w.energy, w.total = heard, 0, 0, 0, 0; heard {
			w.until = w.next + size
		}
	}
}

// handshake follows the selection of a profile (5.4.1).
type handshake struct {
	rate float64
	// Each has CAP's tone, then QAM's.
	capabilities, selections [2]*toneWatch
	// reported is the start of the last call that has been.
	reported int64
}

// call is the ATU-R's tones, and the answer to them. Positions are in samples.
type call struct {
	offered      [2]bool
	since, until int64
	// selected is nil if no answer came.
	selected *toneWatch
}

func newHandshake(source capture.Info) *handshake {
	return &handshake{
		rate: source.Rate, reported: -1,
		capabilities: [2]*toneWatch{newToneWatch(source, CAPCapability), newToneWatch(source, QAMCapability)},
		selections:   [2]*toneWatch{newToneWatch(source, CAPSelection), newToneWatch(source, QAMSelection)},
	}
}

// take gives a call once it has been answered, or has ended unanswered. A steady carrier at one of the frequencies is no call.
func (h *handshake) take(history line.Span, fresh int) *call {
	const lasts, slack, settled = 0.5, 0.03, 0.015 // seconds
	seconds := func(samples int64) float64 { return float64(samples) / h.rate }
	c, ended := call{since: math.MaxInt64}, true
	for i, tone := range h.capabilities {
		tone.take(history, fresh)
		if length := seconds(tone.until - tone.since); length > settled && length < lasts+slack && seconds(history.End()-tone.until) < 0.1 {
			c.offered[i], c.since, c.until = true, min(c.since, tone.since), max(c.until, tone.until)
			ended = ended && seconds(history.End()-tone.until) > 2*slack
		}
	}
	for _, tone := range h.selections {
		if tone.take(history, fresh); tone.on && seconds(tone.until-tone.since) > settled && tone.since >= c.since && c.since > 0 ||
			tone.on && c.since == 0 && ended { // the recording began within the call, so the tones had yet to prove short
			c.selected = tone
		}
	}
	if c.until == 0 || c.since <= h.reported || c.selected == nil && (!ended || seconds(c.until-c.since) < lasts-slack) {
		return nil
	}
	h.reported = c.until
	return &c
}

// calling reports whether a call's tones are on the line.
func (h *handshake) calling(now int64) bool {
	const longest = 0.8 // seconds, to the end of the selection tone
	return h.reported >= 0 && float64(now-h.reported) < longest*h.rate && (h.selections[0].on || h.selections[1].on)
}
