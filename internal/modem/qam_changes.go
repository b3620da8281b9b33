package modem

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
)

// changeWindow is the symbols on which a new constellation or precoder is judged.
const changeWindow = 8 * blockSize

// changes follows a transmitter that changes its constellation or its precoder, and
// keeps its clock and its path. The loops coast until the symbols fit a grid again.
type changes struct {
	offered [][]complex64
	// equalized and noise are those of the present window. Settled is the usual noise.
	equalized      []complex64
	noise, settled float64
}

// FollowChanges makes the demodulator outlast changes of constellation and precoder, or no longer.
func (q *QAM) FollowChanges(on bool) {
	if !on {
		q.changes = nil
	} else if q.changes == nil {
		q.changes = &changes{settled: q.noise}
	}
}

// Offer names the precoders that the transmitter may turn to, the newest symbol's tap first.
// Each is also tried negated, mirrored and turning, since symbols are known only so far.
func (q *QAM) Offer(precoders ...[]complex64) {
	q.FollowChanges(true)
	q.changes.offered = nil
	for _, taps := range precoders {
		for variant := range 16 {
			varied := slices.Clone(taps)
			if variant&8 != 0 {
				for k, tap := range varied {
					varied[k] = dsp.Conj(tap)
				}
			}
			turn := float64(variant&3) * math.Pi / 2
			dsp.Rotate(varied, varied, float64(1-variant&4/2), turn, turn)
			q.changes.offered = append(q.changes.offered, varied)
		}
	}
}

// awaitsChange leaves time for the other direction to bring the taps, while the signal lasts.
func (q *QAM) awaitsChange() bool {
	const seconds, fewestBlocks = 0.1, 128
	return q.changes != nil && dsp.Energy(q.eq.block(onTime, 0)) > blockSize*q.power/8 &&
		q.badBlocks < 2*max(fewestBlocks, int(seconds*q.Now().SymbolRate/blockSize))
}

func (q *QAM) followChanges() {
	c := q.changes
	if len(c.equalized) < changeWindow {
		return
	}
	if noise := c.noise / (changeWindow / blockSize); noise < min(1.5*c.settled+1e-3, lostGridNoise) {
		c.settled += (noise - c.settled) / 8
		q.regrid()
	} else if !q.refit(min(0.7*noise, lockedGridNoise)) && noise < lostGridNoise {
		c.settled += (noise - c.settled) / 8
	} else if q.totals.blocks > 0 { // the means coast better than the loops' last values
		q.turn, q.step = q.totals.turn/q.totals.blocks, q.totals.step/q.totals.blocks
	}
	c.equalized, c.noise = c.equalized[:0], 0
}

// regrid notices a smaller constellation on the same scale, which leaves no errors.
func (q *QAM) regrid() {
	recent := make([]complex64, changeWindow)
	for i := range recent {
		recent[i] = q.constellation[(q.blocks*blockSize-1-i+len(q.constellation))%len(q.constellation)]
	}
	lattice.Decide(recent, recent)
	if grid, found := gridHolding(recent); found && grid != q.grid {
		q.grid, q.totals = grid, totals{}
	}
}

// gridHolding gives the smallest grid that nearly all the points are on. Two or four points are a signal, not a grid.
func gridHolding(points []complex64) (grid Grid, found bool) {
	const fewestDistinct = 8
	counts, distinct := map[complex64]int{}, 0
	for _, point := range points {
		if counts[point]++; counts[point] == 2 {
			distinct++
		}
	}
	for _, grid := range Grids {
		inside, most := 0, 0
		for point, count := range counts {
			if most = max(most, count); grid.Has(point) {
				inside += count
			}
		}
		if 20*inside >= 19*len(points) {
			return grid, distinct >= fewestDistinct && most < 16+2*len(points)>>grid.Bits
		}
	}
	return Grid{}, false
}

// refit tries each precoder at every gain, and takes the best if its noise is under a limit.
func (q *QAM) refit(limit float64) bool {
	const rounds, scanned, leastDip = 6, 192, 0.5
	var (
		best   precoding
		gain   float32
		lowest = leastDip
	)
	sent, points := q.changes.equalized, make([]complex64, changeWindow)
	level := math.Sqrt(dsp.Energy(sent) / changeWindow)
	trials := []precoding{newPrecoding(nil, false), newPrecoding(q.precoding.taps, q.precoding.guessed)}
	for _, taps := range q.changes.offered {
		trials = append(trials, newPrecoding(taps, false))
	}
	if q.Modulus() == 0 { // a tap beside the receiver has learned much the same taps as it asks for
		trials = append(trials, newPrecoding(q.feedback.precoder(), true))
	}
	for _, trial := range trials {
		copy(points, sent)
		trial.undo(points)
		step := 0.12 / math.Sqrt(dsp.Energy(points)/changeWindow)
		if !(step > 1e-3/level) { // taps that large are no precoder's
			continue
		}
		for g := math.Sqrt(5) / level; g < math.Sqrt(200)/level; g += step {
			if noise := latticeError(points[changeWindow-scanned:], float32(g)); noise < lowest {
				best, gain, lowest = trial, float32(g), noise
			}
		}
	}
	if gain == 0 {
		return false
	}
	found, feedback, correction := newPrecoding(best.taps, best.guessed), predictor{}, complex(gain, 0)
	decisions, errors, noise := make([]complex64, changeWindow), make([]complex64, changeWindow), 0.0
	for range rounds {
		dsp.Rotate(points, sent, math.Sqrt(float64(dsp.Power(correction))), dsp.Angle(correction), 0)
		found.undo(points)
		copy(errors, feedback.decide(lattice, decisions, points))
		feedback.observe(1)
		feedback.solve()
		from := min(len(best.taps), changeWindow/2)
		noise = meanSquaredDistance(points[from:], decisions[from:])
		correction = dsp.Mul(correction, dsp.Scale(dsp.Dot(decisions[from:], points[from:]), float32(1/dsp.Energy(points[from:]))))
	}
	copy(points, decisions)
	if found.refer(decisions, errors); len(best.taps) > 0 {
		found.modulus = modulusOf(decisions[changeWindow/4:])
		if found.guessed && q.Modulus() != 0 { // the taps' errors blur the square, but its size on the line stays
			found.modulus = float32(2 * max(1, math.Round(float64(q.Modulus())*math.Sqrt(float64(dsp.Power(correction)))/2)))
		}
		fold(points, found.modulus)
	}
	grid, fits := gridHolding(points[changeWindow/4:])
	if !fits || !(noise < limit) {
		return false
	}
	for _, taps := range q.eq.taps {
		dsp.Rotate(taps, taps, math.Sqrt(float64(dsp.Power(correction))), dsp.Angle(correction), 0)
	}
	for i := range q.intruders {
		q.intruders[i].amplitude = dsp.Mul(q.intruders[i].amplitude, correction)
	}
	q.grid, q.precoding, q.feedback, q.sounder.taps = grid, found, feedback, [2][]complex64{}
	q.noise, q.changes.settled, q.badBlocks, q.totals = noise, noise, 0, totals{}
	return true
}

// modulusOf gives the even number that bounds nearly all the I and Q that were sent.
func modulusOf(sent []complex64) float32 {
	var sizes []float64
	for _, v := range dsp.Floats(sent) {
		sizes = append(sizes, math.Abs(float64(v)))
	}
	slices.Sort(sizes)
	return float32(2 * max(1, math.Ceil((sizes[len(sizes)*98/100]-0.3)/2)))
}
