package dslscope_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/line/radsl"
	"github.com/dslscope/dslscope/internal/modem"
	"github.com/dslscope/dslscope/record"
)

var randomPairs = flag.Int("random-pairs", 2, "two-way RADSL pairs with little margin")

// randomPair has both directions 2 dB above what their constellations need before any
// code, by an ideal equalizer. A third have a tone in a band, and a third have impulses.
func randomPair(seed uint64) (r *recording, links [2]radsl.Link, about string) {
	random := rand.New(rand.NewPCG(seed, 7))
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	size := func() int { return int(pick(4, 5, 6, 7, 8, 8)) }
	rate := pick(126e3, 252e3, 336e3, 504e3, 672e3, 1008e3)
	links = [2]radsl.Link{qam(rate, 240e3+0.6*rate, size()), qam(84e3, 84e3, size())}
	if random.IntN(3) == 0 {
		rate = pick(136e3, 340e3, 680e3, 952e3)
		links = [2]radsl.Link{trellis(rate, 240e3+0.575*rate, size()), trellis(85e3, 85e3, size())}
	}
	down := pairCase{links[0], 2.3 * (240e3 + 1.2*rate), 5 + 20*random.Float64(), pick(0, 0, 40+260*random.Float64()), 30}
	up := pairCase{links[1], down.rate, down.loss, down.tap, 30}
	for _, c := range []*pairCase{&down, &up} {
		c.snr += modem.GridOf(c.link.Bits).NeededMER() + 2 - c.idealMER()
	}
	// One noise floor serves both, so the upstream's level follows from its SNR.
	level := math.Sqrt(up.link.SymbolRate / down.link.SymbolRate * math.Pow(10, (up.snr-down.snr)/10))
	up.snr = math.Inf(1)
	r = down.record(seed, 0.55)
	dsp.AddScaled(r.samples, up.record(seed+1000, 0.55).samples, float32(level))
	about = fmt.Sprintf("%s %.0f Bd, %d and %d points, loss %.0f dB, tap %.0f m", lineOf(links[0]), rate, 1<<links[0].Bits, 1<<links[1].Bits, down.loss, down.tap)
	switch victim := random.IntN(2); seed % 3 {
	case 1:
		hz, db := links[victim].Centre+links[victim].SymbolRate*(random.Float64()-0.5)*0.8, -25+20*random.Float64()
		amplitude := 0.1 * math.Sqrt2 * math.Pow(10, db/20) * [2]float64{1, level}[victim]
		for i := range r.samples {
			r.samples[i] += complex(float32(amplitude*math.Sin(2*math.Pi*hz*float64(i)/down.rate)), 0)
		}
		about += fmt.Sprintf(", tone of %.0f dB at %.0f Hz", db, hz)
	case 2:
		length, db := 10e-6+60e-6*random.Float64(), 20*random.Float64()-5
		for i := range r.samples {
			if math.Mod(float64(i)/down.rate+0.004, 0.01) < length {
				r.samples[i] += complex(float32(0.1*math.Pow(10, db/20)*random.NormFloat64()), 0)
			}
		}
		about += fmt.Sprintf(", 100 impulses a second of %.0f us at %.0f dB", length*1e6, db)
	}
	return r, links, about
}

func TestRADSLLocksWithLittleMargin(t *testing.T) {
	for seed := range uint64(*randomPairs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, links, about := randomPair(seed)
			all, _ := tryDecode(r)
			for _, link := range links {
				var locks, losses []*record.Event
				for _, e := range only[*record.Event](all) {
					if e.Line == lineOf(link) && e.Name == record.EventLock {
						locks = append(locks, e)
					} else if e.Line == lineOf(link) && e.Name == record.EventLockLost {
						losses = append(losses, e)
					}
				}
				if len(locks) == 0 || locks[0].Time.Seconds() > 0.4 || len(losses) > 0 {
					t.Errorf("%s: %s locked %d times and lost it %d times: %v", about, lineOf(link), len(locks), len(losses), locks)
				}
			}
			t.Log(about, all.findings(), "failed words:", all.total("rs_failed"))
		})
	}
}
