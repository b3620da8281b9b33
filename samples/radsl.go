package samples

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/impair"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/line/radsl"
	"github.com/dslscope/dslscope/internal/modem"
)

// radslCycle is how long the RADSL scenarios' scripts are, but for those of start-ups.
const radslCycle = 3 * time.Second

// radslPair is both ends of a pair, tapped at the subscriber's.
type radslPair struct {
	down, up radsl.Link
	loss     float64 // dB at 1 MHz
	cycle    time.Duration
	// script sets what an end sends at a time within the cycle. It may change the link, and gives false for no modulation.
	script func(at time.Duration, end *radslEnd) bool
}

func (p radslPair) scenario(name, description string) scenario {
	return scenario{Scenario{name, description, p.cycle}, only(p.open)}
}

type radslEnd struct {
	*radsl.Transmitter
	wanted radsl.Link
	// before is the time of the script's last call.
	before time.Duration
	// tones are sent while the script names them, in Hz. An alert is sent once, in place of the transmitter's symbols.
	tones []float64
	alert []complex64

	modulator *modem.Modulator
	alerting  bool
}

func qamLink(upstream bool, symbolRate, centre float64, bits, depth int) radsl.Link {
	return radsl.Link{Upstream: upstream, SymbolRate: symbolRate, Centre: centre, Bits: bits, Length: 252, Coded: 249, Depth: depth}
}

func capLink(upstream bool, symbolRate, centre float64, bits, depth int) radsl.Link {
	return radsl.Link{CAP: true, Upstream: upstream, SymbolRate: symbolRate, Centre: centre, Bits: bits, Length: 68, Depth: depth}
}

var radslScenarios = []scenario{
	radslPair{qamLink(false, 126e3, 315.6e3, 2, 1), qamLink(true, 84e3, 84e3, 4, 1), 18, radslCycle, changeRate}.scenario(
		"radsl-qam", "RADSL Profile B: AOC and EOC dialogues, a rate change, then a dying gasp"),
	radslPair{qamLink(false, 126e3, 315.6e3, 2, 1), qamLink(true, 84e3, 84e3, 2, 1), 18, 7 * time.Second, startBlind}.scenario(
		"radsl-qam-startup", "RADSL Profile B: the handshake, the default link, a change that fails and one that holds, then a precoder"),
	radslPair{capLink(false, 340e3, 435.5e3, 6, 4), capLink(true, 85e3, 85e3, 6, 1), 18, radslCycle, askInventory}.scenario(
		"radsl-cap", "RADSL Profile A: the frame-based EOC, then a dying gasp"),
	radslPair{capLink(false, 340e3, 435.5e3, 7, 4), capLink(true, 85e3, 85e3, 6, 1), 18, 6 * time.Second, trainedStart{}.script}.scenario(
		"radsl-cap-startup", "RADSL Profile A: a cold start with the handshake, alerts and the coefficient exchange, then precoded data"),
	radslPair{capLink(false, 340e3, 435.5e3, 8, 4), capLink(true, 136e3, 113.2e3, 3, 1), 18, 4 * time.Second, trainedStart{warm: true}.script}.scenario(
		"radsl-cap-warm", "RADSL Profile A: a warm start that the ATU-C calls for, to 256-CAP down and 8-CAP up"),
	radslPair{capLink(false, 952e3, 787.4e3, 6, 4), capLink(true, 85e3, 85e3, 6, 1), 12, radslCycle, precodeUnheard}.scenario(
		"radsl-cap-late", "RADSL Profile A: a precoded link whose start-up the tap has missed"),
	radslPair{radsl.Link{SymbolRate: 252e3, Centre: 391.2e3, Bits: 6, Length: 252, Uncoded: 20, Coded: 63, Depth: 4}, qamLink(true, 84e3, 84e3, 4, 1), 18, 20 * time.Second, failInTurn}.scenario(
		"radsl-qam-faults", "RADSL Profile B, Class 2: an EOC packet is retried, then the ATU-R loses power for 12 s"),
	radslPair{qamLink(false, 1008e3, 844.8e3, 8, 16), qamLink(true, 136e3, 115.2e3, 8, 2), 12, radslCycle, steady}.scenario(
		"radsl-fastest", "RADSL Profile B at its highest rates, with 256 points both ways"),
	radslPair{capLink(false, 1088e3, 865.6e3, 8, 4), capLink(true, 136e3, 113.2e3, 8, 1), 12, radslCycle, steady}.scenario(
		"radsl-cap-fastest", "RADSL Profile A at its highest rates, with 256 trellis-coded points both ways"),
}

func (p radslPair) open(o Options) (generator, error) {
	const snr, level = 42, -18 // the downstream's, before the pair
	if o.Offset != 0 {
		return generator{}, errors.New("a pair has no carrier to offset")
	}
	width := 2 * (p.down.Centre + 0.6*p.down.SymbolRate)
	o.Rate, o.SNR, o.Level, o.Real = cmp.Or(o.Rate, max(defaultRate, math.Ceil(width/1e6+0.5)*1e6)), cmp.Or(o.SNR, snr+p.loss), cmp.Or(o.Level, level), true
	r, err := newRadio(o, p.down.Carrier(0, 0), width/2)
	if err != nil {
		return generator{}, err
	}
	random, pair := rand.New(rand.NewPCG(o.Seed, 5)), impair.NewPair(o.Rate, p.loss, o.BridgedTap)
	traffic := [...]cellTraffic{subscriberTraffic(toSubscriber, radslCycle)(random), subscriberTraffic(toNetwork, radslCycle)(random)}
	var (
		ends  [2]radslEnd
		made  float64
		now   time.Duration
		piece [512]complex64
	)
	g := r.record(0, r.Level, func(dst []complex64) {
		for ; len(dst) > 0; dst = dst[min(len(dst), len(piece)):] {
			signal := piece[:min(len(dst), len(piece))]
			now = line.TimeOf(made, o.Rate)
			for i, link := range [...]radsl.Link{p.down, p.up} {
				end := &ends[i]
				if end.Transmitter == nil || end.Link != end.wanted {
					end.Transmitter, end.modulator = radsl.NewTransmitter(cmp.Or(end.wanted, link), random.Uint64(), func() []byte { return traffic[i](now) }), nil
				}
				end.wanted, end.tones = link, nil
				end.fill(signal, made, o, p.script(now%p.cycle, end))
				if end.before = now % p.cycle; !link.Upstream {
					pair.Apply(signal)
				}
				dsp.AddScaled(dst[:len(signal)], signal, float32(amplitude(r.Level)))
			}
			made += float64(len(signal))
		}
	})
	g.info.Center = 0
	return g, nil
}

// fill makes the samples from a position on.
func (e *radslEnd) fill(signal []complex64, position float64, o Options, sending bool) {
	clear(signal)
	switch {
	case sending:
		if e.modulator == nil || e.alerting {
			e.modulator, e.alerting, e.alert = modem.NewModulator(e.Carrier(o.Rate, o.ClockError), 0), false, nil
		}
		e.modulator.Read(signal, e.AppendSymbols)
	case e.alert != nil:
		if !e.alerting {
			e.modulator, e.alerting = modem.NewModulator(e.AlertCarrier(o.Rate, o.ClockError), 0), true
		}
		e.modulator.Read(signal, func(dst []complex64) []complex64 {
			dst, e.alert = append(append(dst, e.alert...), 0), e.alert[:0]
			return dst
		})
	}
	for _, hz := range e.tones {
		for k := range signal {
			signal[k] += complex64(0.3 * dsp.Phasor(2*math.Pi*math.Mod((position+float64(k))*hz*(1+o.ClockError*1e-6)/o.Rate, 1)))
		}
	}
}

// reaches is true once in a cycle, at a time in ms.
func (e *radslEnd) reaches(at time.Duration, when int) bool {
	moment := time.Duration(when) * ms
	return e.before < moment && moment <= at
}

// converse sends a request at a time in ms, or upstream its reply a little later.
func (e *radslEnd) converse(at time.Duration, when int, request, reply []byte) {
	if e.Upstream {
		when, request = when+150, reply
	}
	if e.reaches(at, when) && request != nil {
		e.SendEOC(request)
	}
}

// command sends an AOC message from a time in ms, or upstream its echo a little later.
func (e *radslEnd) command(at time.Duration, when int, command, echo string) {
	if e.Upstream {
		when, command = when+40, echo
	}
	if during(at, when, when+70) {
		e.AOC = []byte(command)
	}
}

// losePower has the ATU-R gasp at the end of the cycle, and then fall silent.
func (e *radslEnd) losePower(at time.Duration) (sending bool) {
	e.Indicator = e.Indicator || e.Upstream && at >= 2700*ms
	return !e.Upstream || at < 2800*ms
}

func steady(time.Duration, *radslEnd) bool { return true }

func changeRate(at time.Duration, e *radslEnd) bool {
	e.converse(at, 200, linkPacket(0x03, 1, ""), linkPacket(0x83, 1, ""))
	e.converse(at, 1900, linkPacket(0x11, 2, "\xFC\x01\x43"), linkPacket(0x11, 2, "\xFC\x01\xC3SIMULATED0"))
	e.converse(at, 2150, linkPacket(0x91, 2, ""), nil)
	e.converse(at, 1820, nil, linkPacket(0x91, 2, ""))
	e.AOC, e.Indicator = nil, !e.Upstream && during(at, 1400, 1450)
	e.command(at, 400, "\x01\x00", "\x01\x54") // SNRREQ: 42 dB
	e.command(at, 550, "\x2B\x10", "\xF0\x10") // D_INTERLV 16 is refused
	e.command(at, 700, "\x23\x03", "\x23\x03") // D_BAUDH, M and L: 200 kBd
	e.command(at, 850, "\x25\x0D", "\x25\x0D")
	e.command(at, 1000, "\x27\x40", "\x27\x40")
	e.command(at, 1150, "\x29\x40", "\x29\x40") // D_CONSTEL: 64 points
	e.command(at, 1650, "\x01\x00", "\x01\x50") // SNRREQ ends the change
	if !e.Upstream && at >= 1450*ms {
		e.wanted.SymbolRate, e.wanted.Bits = 200e3, 6
	}
	return e.losePower(at)
}

// failInTurn counts on the uncoded channel. The ATU-R misses an Echo_Request, answers the retry, and later dies.
func failInTurn(at time.Duration, e *radslEnd) bool {
	if e.Bypass == nil {
		var count byte
		e.Bypass = func() byte { count++; return count }
	}
	e.converse(at, 200, linkPacket(0x01, 1, ""), linkPacket(0x81, 1, ""))
	e.converse(at, 600, linkPacket(0x03, 2, ""), nil)
	e.converse(at, 5600, linkPacket(0x03, 2, ""), linkPacket(0x83, 2, ""))
	e.Indicator = e.Upstream && during(at, 6400, 6500)
	return !e.Upstream || !during(at, 6500, 18500)
}

// linkPacket is one of the direct cell mapping's EOC (T1 TR-59 5.3.4.2.3).
func linkPacket(code, identifier byte, data string) []byte {
	return append([]byte{0xFF, 3, code, identifier, 0, byte(6 + len(data)), 0, 1}, data...)
}

func askInventory(at time.Duration, e *radslEnd) bool {
	datagram := func(id, tag byte, data string) []byte {
		return append(append([]byte("\xFF\x03\xAA\xAA\x03\x00\x90\x12\x00\x01"), byte(4+len(data)), tag, 1, id), data...)
	}
	e.converse(at, 300, datagram(0x00, 1, ""), datagram(0x80, 1, "\x00\x00\x00\x00\x00\x01\x00\x00SIMULATED-0001"+string(make([]byte, 18))))
	e.converse(at, 1200, datagram(0x01, 2, ""), datagram(0x81, 2, "\x00\x45\x00\x02"))
	e.Indicator = false
	return e.losePower(at)
}
