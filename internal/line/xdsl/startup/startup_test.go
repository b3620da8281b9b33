package startup_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/impair"
	"github.com/dslscope/dslscope/internal/line/xdsl"
	"github.com/dslscope/dslscope/internal/line/xdsl/startup"
	"github.com/dslscope/dslscope/internal/message"
	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/params"
)

// heard is a sink. Its arrays go by direction.
type heard struct {
	states, messages [2][]string
	tables           [2]*params.Direction
	showtime         [2]float64
	outcomes         []string
}

func index(up bool) int { return map[bool]int{true: 1}[up] }

func (h *heard) State(up bool, _ float64, name string) {
	h.states[index(up)] = append(h.states[index(up)], name[2:])
}

func (h *heard) Message(up bool, _ float64, layer *message.Layer, data []byte, fault string) {
	h.messages[index(up)] = append(h.messages[index(up)], fmt.Sprint(layer.Name[8:], ":", len(data), fault))
}
func (h *heard) Tables(up bool, tables *params.Direction) { h.tables[index(up)] = tables }
func (h *heard) Showtime(up bool, position float64)       { h.showtime[index(up)] = position }
func (h *heard) Outcome(_ float64, text string, _ bool)   { h.outcomes = append(h.outcomes, text) }

// tables makes some at random, for the tones from low to just before high. Next is nil outside Annex C.
func tables(subcarriers, low, high int, next *bool) *params.Direction {
	random := rand.New(rand.NewPCG(uint64(low), uint64(high)))
	bitmap := func(used bool) (*params.Bitmap, int) {
		b := &params.Bitmap{Bits: make([]int, subcarriers), Gains: make([]int, subcarriers)}
		for tone := low; tone < high && used; tone++ {
			if b.Gains[tone] = 400 + random.IntN(200); tone != 95 {
				b.Bits[tone] = 2 + random.IntN(14)
			}
		}
		loading, _ := dmt.NewLoading(b.Bits, params.Ascending(subcarriers), true, false)
		return b, loading.L
	}
	d := &params.Direction{Standard: "adsl2", Tones: subcarriers, Trellis: true, Order: params.Ascending(subcarriers)}
	random.Shuffle(len(d.Order), func(i, j int) { d.Order[i], d.Order[j] = d.Order[j], d.Order[i] })
	if high > 95 {
		d.Pilot = 95
	}
	d.Paths = []params.Path{{B: 100, M: 2, T: 3, R: 16, D: 32}, {B: 20, M: 1, T: 1, D: 1, MSGc: 50}}
	first, l := bitmap(true)
	if next == nil {
		d.Bitmap, d.Paths[0].L, d.Paths[1].L = *first, l-16, 16
		return d
	}
	d.FEXT, d.Paths[0].Lf3, d.Paths[0].Lf4, d.Paths[1].Lf3, d.Paths[1].Lf4 = first, l-24, l-16, 24, 16
	d.NEXT, l = bitmap(*next)
	d.Paths[0].Ln3, d.Paths[0].Ln4 = l, l
	return d
}

func annexA() startup.Session {
	return startup.Session{Ends: xdsl.StartupEnds(), Tables: [2]*params.Direction{tables(256, 34, 200, nil), tables(32, 6, 32, nil)}}
}

func annexC(dual bool) startup.Session {
	return startup.Session{Ends: xdsl.StartupEnds(), Tables: [2]*params.Direction{tables(256, 34, 140, &dual), tables(32, 6, 32, &dual)}}
}

// tap is a probe on a pair. Losses are in dB at 1 MHz, and the noise is in dB against a tone that has had none.
type tap struct {
	rate, ppm, bridged float64
	loss               [2]float64
	noise              float64
	// The probe is there from one time and, unless that is 0, until another. Both are in seconds.
	from, until float64
	// spoil, if not nil, is given the samples with the time of the first.
	spoil func(samples []complex64, at float64)
}

// follow sends sessions one after the other, each with a moment of showtime. A session is cut short at stop, unless that is 0.
func (p tap) follow(stop float64, sessions ...startup.Session) *heard {
	h := new(heard)
	follower := startup.NewFollower(h, xdsl.StartupEnds(), p.rate)
	random, window := rand.New(rand.NewPCG(1, 2)), int(0.032*p.rate)
	noise, one := make([]complex64, 3*window), make([]complex64, window)
	for i := range noise {
		noise[i] = complex(float32(random.NormFloat64()*math.Sqrt(math.Pow(10, p.noise/10)*p.rate/2/dmt.Spacing)), 0)
	}
	var history dmt.Recording
	for n, session := range sessions {
		senders, modulators := session.Senders(), [2]*dmt.Modulator{}
		for i, tables := range session.Tables {
			mode := dmt.Mode{Size: 4 * tables.Tones, Tones: dmt.Band{High: tables.Tones}}
			modulators[i] = dmt.NewModulator(mode, p.rate, p.ppm)
			band := slices.IndexFunc(tables.Bitmaps()[0].Bits, func(bits int) bool { return bits > 0 })
			if i == 1 {
				band = len(tables.Bitmaps()[0].Bits)
			}
			splitter := impair.NewSplitter(float64(band)/float64(mode.Size), i == 0)
			pair := impair.NewPairOf(128, float64(mode.Size)*dmt.Spacing, p.loss[i], p.bridged)
			modulators[i].Shape = func(samples []complex64) {
				if p.loss[1-i] > 40 { // this end would drown the other
					splitter.Apply(samples)
				}
				if p.loss[i] > 0 {
					pair.Apply(samples)
				}
			}
		}
		length := senders[0].Seconds() + 0.15
		if stop > 0 && n == 0 {
			length = stop
		}
		for at := 0.0; at < min(length, cmp.Or(p.until, length)); at += 0.032 {
			samples := slices.Clone(noise[random.IntN(2*window):][:window])
			for i, sender := range senders {
				modulators[i].Read(one, func(points []complex64) int {
					if !sender.Done() {
						return sender.Symbol(points)
					}
					for tone, bits := range session.Tables[i].Bitmaps()[0].Bits {
						if bits > 0 {
							points[tone] = dmt.Point(uint16(random.IntN(1<<bits)), bits)
						}
					}
					return len(points) / 8
				})
				dsp.AddScaled(samples, one, 1)
			}
			if p.spoil != nil {
				p.spoil(samples, at)
			}
			if at < p.from {
				history.Start += int64(window)
				continue
			}
			if history.Samples = append(history.Samples, samples...); len(history.Samples) > 6*window {
				history.Start, history.Samples = history.Start+int64(window), history.Samples[window:]
			}
			follower.Follow(history)
		}
	}
	follower.Break()
	return h
}

func (h *heard) check(t *testing.T, session startup.Session, p tap) {
	t.Helper()
	for i, want := range session.Tables {
		if p.from > 0 {
			want.Pilot = 0 // R-MSG-PCB has it
		}
		if !reflect.DeepEqual(h.tables[i], want) {
			t.Errorf("%+v: direction %d has other tables, after %v and %v: %v", p, i, h.states, h.messages, h.outcomes)
		}
		if symbols := (session.Senders()[i].Seconds()/(1+p.ppm*1e-6) - h.showtime[i]/p.rate) * dmt.Spacing; symbols < 0 || symbols > 2 {
			t.Errorf("%+v: direction %d is told to look for showtime %.1f symbols before it", p, i, symbols)
		}
	}
}

func equal(t *testing.T, got [2][]string, down, up string) {
	t.Helper()
	for i, want := range []string{down, up} {
		if got := strings.Join(got[i], " "); got != want {
			t.Errorf("direction %d:\n got %s\nwant %s", i, got, want)
		}
	}
}

const (
	cDiscovery = " COMB3 ICOMB2 MSG-FMT MSG-PCB "
	cTraining  = " REVERB1 TREF1 REVERB2 ECT REVERB3 TREF2 REVERB4 SEGUE1 "
	rTraining  = " COMB3 ICOMB2 MSG-FMT MSG-PCB REVERB1 REVERB2 QUIET5 REVERB3 ECT REVERB4 SEGUE1 REVERB5 SEGUE2 "
	exchange   = " MEDLEY EXCHMARKER MSG2 REVERB6 SEGUE3 PARAMS REVERB7 SEGUE4 SHOWTIME"
)

// The order is that of Figure C8-16, and the lengths are those of C.8.13.3 to C.8.13.6 and Tables C8-9 and C8-10.
func TestAnnexCStatesAndMessages(t *testing.T) {
	for _, dual := range []bool{true, false} {
		session, p := annexC(dual), tap{rate: 1.3e6, ppm: -80, loss: [2]float64{30, 0}, noise: -50}
		random := rand.New(rand.NewPCG(3, 4))
		if session.Probe = !dual; dual { // TCM-ISDN's NEXT is as strong as the downstream
			p.spoil = func(samples []complex64, at float64) {
				for i := range samples {
					if _, phase := math.Modf((at + float64(i)/p.rate) * 400 * (1 + p.ppm*1e-6)); phase > 0.47 && phase < 0.96 {
						samples[i] += complex(float32(3*random.Float64()-1.5), 0)
					}
				}
			}
		}
		h, probe := p.follow(0, session), map[bool]string{false: " ICOMB1 LINEPROBE"}[dual]
		h.check(t, session, p)
		equal(t, h.states, "TTRSYNC1 QUIET-TTR1 COMB2"+probe+" QUIET-TTR2"+cDiscovery+"TTRSYNC2"+cTraining+"MSG1 REVERB5 SEGUE2"+exchange,
			"COMB1 QUIET2 COMB2"+probe+" QUIET3"+rTraining+"MSG1"+exchange)
		equal(t, h.messages, fmt.Sprint("msg_fmt:2 msg_pcb:2 msg1:24 msg2:4 params:", (560+40*32)/8), fmt.Sprint("msg_fmt:2 msg_pcb:4 msg1:4 msg2:32 params:", (560+40*256)/8))
	}
}

func TestPlainStatesAndMessages(t *testing.T) {
	session, p := annexA(), tap{rate: 2e6, ppm: 150, loss: [2]float64{20, 0}, noise: -50}
	session.Probe, session.Blackout = true, []int{100, 101}
	h := p.follow(0, session)
	h.check(t, session, p)
	equal(t, h.states, "COMB1 QUIET2 COMB2 ICOMB1 LINEPROBE QUIET3"+cDiscovery+"QUIET4"+cTraining+"MSG1 REVERB5 SEGUE2"+exchange,
		"COMB1 QUIET2 COMB2 ICOMB1 LINEPROBE QUIET3"+rTraining+"MSG1"+exchange)
	equal(t, h.messages, "msg_fmt:2 msg_pcb:2 msg1:24 msg2:4 params:136", "msg_fmt:2 msg_pcb:36 msg1:4 msg2:32 params:808")
}

func TestTablesAreLearnedOnManyPairs(t *testing.T) {
	annexB := startup.Session{Ends: xdsl.StartupEnds(), Tables: [2]*params.Direction{tables(512, 64, 500, nil), tables(64, 33, 58, nil)}}
	annexM := startup.Session{Ends: xdsl.StartupEnds(), Tables: [2]*params.Direction{tables(256, 64, 200, nil), tables(64, 6, 55, nil)}}
	for _, c := range []struct {
		session startup.Session
		tap
	}{
		{annexA(), tap{rate: 1.8e6, ppm: -300, loss: [2]float64{80, 0}, noise: -72}}, // 3.6 km, at the subscriber's
		{annexA(), tap{rate: 2.208e6, loss: [2]float64{0, 80}, noise: -50}},          // and at the exchange
		{annexA(), tap{rate: 1e6, ppm: 40, loss: [2]float64{15, 15}, bridged: 250, noise: -38}},
		{annexB, tap{rate: 4.6e6, ppm: 60, loss: [2]float64{25, 0}, noise: -50}},
		{annexM, tap{rate: 2.5e6, ppm: -20, loss: [2]float64{25, 0}, noise: -45}},
	} {
		c.follow(0, c.session).check(t, c.session, c.tap)
	}
}

func TestTapThatCameDuringTheInitialization(t *testing.T) {
	for _, from := range []float64{0.35, 0.7, 1.1, 1.4, 1.47, 1.55, 1.66} {
		session, p := annexA(), tap{rate: 1e6, ppm: 100, loss: [2]float64{20, 0}, noise: -45, from: from}
		h := p.follow(0, session)
		if h.tables[0] != nil {
			h.tables[0].Pilot = 0
		}
		h.check(t, session, p)
	}
}

func TestOutcomes(t *testing.T) {
	p := tap{rate: 1e6, loss: [2]float64{20, 0}, noise: -45}
	refused, resumed, cut, hit := annexA(), annexA(), p, p
	refused.Reports[0], resumed.Resumes, cut.until = []message.Arg{message.Int("failure_cause", 2)}, true, 1.5
	hit.spoil = func(samples []complex64, at float64) {
		if at > 1.85 && at < 1.88 {
			clear(samples[:2000])
		}
	}
	const both = "showtime was reached; downstream has the tables of R-PARAMS; upstream has the tables of C-PARAMS"
	for want, h := range map[string]*heard{
		"the modem refused in R-PARAMS: not feasible on this line; upstream has the tables of C-PARAMS": p.follow(0, refused),
		"showtime was reached; downstream keeps its last tables; upstream keeps its last tables":        p.follow(0, resumed),
		"the recording ends after C-MEDLEY":  cut.follow(0, annexA()),
		"it stopped after C-REVERB3|" + both: p.follow(1.1, annexA(), annexA()),
		"showtime was reached; downstream has no tables, since R-PARAMS could not be read here; upstream has the tables of C-PARAMS": hit.follow(0, annexA()),
	} {
		if got := strings.Join(h.outcomes, "|"); got != want {
			t.Errorf("got %q, want %q, after %v", got, want, h.states)
		}
	}
}

func TestLoopDiagnostics(t *testing.T) {
	for _, session := range []startup.Session{annexA(), annexC(false)} {
		first := []message.Arg{message.Int("sequence_number", 0x11), message.Int("latn", 245)}
		if session.Tables[0].FEXT != nil {
			first = append(first, message.Int("next_snrm", 30))
		}
		qln := message.CMsgLD.Encode(message.Int("sequence_number", 0x44), message.Ints("qln", params.Ascending(33)))
		session.Diagnostics = [2][][]byte{{qln}, {message.RMsgLD.Encode(first...)}}
		p := tap{rate: 1e6, ppm: 30, loss: [2]float64{20, 0}, noise: -30}
		h := p.follow(0, session)
		for i := range h.states {
			h.states[i] = h.states[i][max(0, slices.Index(h.states[i], "SEGUE1")):]
		}
		equal(t, h.states, "SEGUE1 REVERB5 SEGUE2 MEDLEY EXCHMARKER TREF1-LD ACK TREF2-LD SEGUE-LD MSG4-LD TREF3-LD",
			"SEGUE1 REVERB5 SEGUE2 MEDLEY EXCHMARKER QUIET1-LD SEGUE-LD MSG1-LD QUIET1-LD ACK QUIET3-LD")
		equal(t, h.messages, "msg_fmt:2 msg_pcb:2 msg_ld:34", fmt.Sprint("msg_fmt:2 msg_pcb:4 msg_ld:", len(session.Diagnostics[1][0])))
	}
}

func TestNoiseCarriersAndShowtimeAreNoInitialization(t *testing.T) {
	for _, spacing := range []float64{0, 6, 8, 12} { // a power supply's harmonics, in tones
		silent := annexA()
		silent.Wait = 2
		p := tap{rate: 1e6, noise: -30, until: 0.7}
		p.spoil = func(samples []complex64, at float64) {
			wave := make([]complex64, len(samples))
			for tone := spacing; 0 < tone && tone < 110; tone += spacing {
				for i := range wave {
					wave[i] = 1
				}
				dsp.Spin(wave, wave, 2*math.Pi*tone*dmt.Spacing*at, 2*math.Pi*tone*dmt.Spacing/p.rate)
				dsp.AddScaled(samples, wave, 1)
			}
		}
		if h := p.follow(0, silent); !reflect.DeepEqual(h, new(heard)) {
			t.Errorf("harmonics %v tones apart gave %+v", spacing, h)
		}
	}
	if h := (tap{rate: 2e6, noise: -40, from: annexA().Senders()[0].Seconds()}).follow(2.7, annexA()); !reflect.DeepEqual(h, new(heard)) {
		t.Errorf("showtime gave %+v", h)
	}
}
