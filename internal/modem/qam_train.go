package modem

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Decisions on a grid that is not the signal's leave a mean squared error of 0.4 to 0.67.
const (
	lockedGridNoise = 0.25
	lostGridNoise   = 0.35
	// The codes work beyond those. The grid that fits best is taken up to faintGridNoise, and held a little further.
	faintGridNoise, faintMargin = 0.5, 0.12
)

// train finds the taps, the carrier and the constellation from the first symbols held.
func (q *QAM) train(symbols int) bool {
	if !q.measureRate(symbols) {
		return false
	}
	var inputs [2][]complex64
	for branch := range inputs {
		inputs[branch] = make([]complex64, symbols+qamSpan-1)
		q.filter.Resample(inputs[branch], q.buffer, q.position+dsp.At(float64(branch)*q.step/2), dsp.At(q.step))
	}
	blankImpulses(inputs)
	if q.power = dsp.Energy(inputs[onTime]) / float64(len(inputs[onTime])); !(q.power > 1e-16) {
		return false
	}
	q.intruders = removeIntruders(inputs)
	nearby := newNearbyFitter(inputs, q.eq.taps, q.eq.whiten(inputs))
	f, blind := newFitter(inputs, q.eq.taps), make([]complex64, symbols)
	openEye(f, blind)
	// The smallest that fits: every grid holds a turned and scaled copy of QPSK.
	carrier := fourthPowerCarrier(blind)
	best := faintest{noise: faintGridNoise, blind: slices.Clone(blind)}
	if !q.tryGrids(f, blind, carrier, Grids, &best) {
		dsp.Spin(blind, blind, -carrier.phase, -carrier.turn)
		q.untrainable = carrier.found && symbols >= mostToTrain/4 && fillsSquare(blind)
		// A bare scrambler's sequence, as in a start-up, ties each symbol to others 4 to 6 away, which leads long taps astray.
		if openEye(nearby, blind); !q.tryGrids(f, blind, fourthPowerCarrier(blind), []Grid{GridOf(4)}, &faintest{}) && !q.settleFor(f, best, symbols) {
			return false
		}
	}
	q.untrainable, q.lostNoise = false, max(lostGridNoise, q.noise+faintMargin)
	for branch, input := range inputs {
		copy(q.eq.inputs[branch][blockSize:], input)
	}
	for i := range q.intruders {
		q.intruders[i].restore(q.eq)
	}
	q.position += (qamSpan - 1) * dsp.At(q.step)
	q.refineClock(f, blind)
	return true
}

// refineClock takes out the drift that a weak beat leaves over the training, which the clock's loop would be slow to.
func (q *QAM) refineClock(f *fitter, output []complex64) {
	decisions, half, feedback := make([]complex64, len(output)), len(output)/2, q.feedback
	f.filter(output)
	dsp.Spin(output, output, -q.phase, -q.turn)
	feedback.errors = nil
	errors, energy := feedback.decide(q.grid, decisions, output), float64(half)*q.grid.Energy
	first, second := lateness(errors[:half], decisions[:half], energy), lateness(errors[half:], decisions[half:], energy)
	q.position -= dsp.At((3*first - second) / 2 * q.step)
	q.step *= 1 - (second-first)/float64(half)
}

// faintest is the best of the fits that were too noisy to be sure of, with what it began from.
type faintest struct {
	noise       float64
	grid        Grid
	blind       []complex64
	phase, turn float64
}

func (q *QAM) tryGrids(f *fitter, blind []complex64, carrier blindCarrier, grids []Grid, best *faintest) bool {
	for _, q.grid = range grids {
		for _, offset := range carrier.offsets(q.grid) {
			q.phase, q.turn = carrier.phase+offset, carrier.turn
			if q.followDecisions(f, slices.Clone(blind)); q.noise < lockedGridNoise {
				return true
			} else if q.noise < best.noise && (q.grid.Bits > 2 || q.noise < lostGridNoise) { // any square is near QPSK
				best.noise, best.grid, best.phase, best.turn = q.noise, q.grid, carrier.phase+offset, carrier.turn
			}
		}
	}
	return false
}

// settleFor takes a noisy fit, once there are so many symbols that more would not mend it.
func (q *QAM) settleFor(f *fitter, best faintest, symbols int) bool {
	if symbols < mostToTrain/4 || best.noise == faintGridNoise {
		return false
	}
	q.grid, q.phase, q.turn = best.grid, best.phase, best.turn
	q.followDecisions(f, best.blind)
	return true
}

// newNearbyFitter follows one branch's whitening taps with a few more.
func newNearbyFitter(inputs, whitening [2][]complex64, main int) *fitter {
	const reach = 3 // symbols
	var filtered, taps [2][]complex64
	for branch, input := range inputs {
		filtered[branch], taps[branch] = make([]complex64, len(input)-qamSpan+1+2*reach), make([]complex64, 2*reach+1)
		dsp.Correlate(filtered[branch][reach:len(filtered[branch])-reach], input, whitening[main])
	}
	taps[main][reach] = 1
	return newFitter(filtered, taps)
}

// measureRate takes the symbol rate from the samples held, if they show it better than
// it was known. A slow signal shows none in the time that a search looks back.
func (q *QAM) measureRate(symbols int) (known bool) {
	const mostToMeasure = 8192 // symbols
	if symbols > fewestToTrain || !q.beat.IsClear() {
		factor := float64(q.tuner.Factor())
		half := q.band.Width() * factor / 2
		var beat Beat
		beat.Rate, beat.Prominence = RateMeter{}.SymbolRate(q.buffer[:min(len(q.buffer), int(float64(symbols)*q.step))], Band{-half, half})
		if beat.Rate /= factor; beat.IsClear() && beat.Prominence > q.beat.Prominence {
			q.setRate(beat)
		}
	}
	q.failed = !q.beat.IsClear() && symbols >= mostToMeasure
	return q.beat.IsClear() && q.holds(symbols+qamSpan)
}

// whiten starts the taps as a prediction-error filter. From a plain spike, training
// would follow a tone or a neighbour that is stronger than the signal. It gives the branch
// that it chose: the one nearer the pulses' peaks, where the edges of the band do not cancel.
func (e *equalizer) whiten(inputs [2][]complex64) (main int) {
	var predictors [2]predictor
	for branch, input := range inputs {
		predictors[branch].errors = input
		predictors[branch].observe(1)
		clear(e.taps[branch])
	}
	if predictors[onTime].solve() > predictors[halfEarly].solve() {
		main = onTime
	}
	e.taps[main][e.mainTap] = 1
	for i, tap := range predictors[main].taps {
		e.taps[main][e.mainTap-predictorTaps+i] = -tap
	}
	return main
}

// openEye is Shalvi and Weinstein's super-exponential method. It has the fixed
// points of the constant modulus algorithm, and needs no carrier or constellation.
func openEye(f *fitter, output []complex64) {
	const rounds = 24
	target := make([]complex64, len(output))
	f.filter(output)
	for range rounds {
		normalize(output, 1)
		for k, y := range output {
			// An impulse must not steer, or the taps would grow on it in the band that the signal leaves empty.
			if target[k] = 0; dsp.Power(y) < 5 {
				target[k] = dsp.Scale(y, 2-min(dsp.Power(y), 4))
			}
		}
		f.fit(output, target)
	}
}

func normalize(x []complex64, energy float64) {
	gain := float32(math.Sqrt(energy * float64(len(x)) / dsp.Energy(x)))
	for k := range x {
		x[k] = dsp.Scale(x[k], gain)
	}
}

// blindCarrier is the first symbol's phase and the turn for each symbol, in radians, both but for quarter turns.
type blindCarrier struct {
	phase, turn float64
	// moment is the size of the mean fourth power, at an energy of 1.
	moment float64
	found  bool
}

func fourthPowerCarrier(y []complex64) blindCarrier {
	const leastProminence = 18 // noise reaches 12
	normalize(y, 1)
	fourth := make([]complex64, len(y))
	for k, x := range y {
		if dsp.Power(x) < 4 { // no point is that far out
			square := dsp.Mul(x, x)
			fourth[k] = -dsp.Mul(square, square) // its mean is negative on every square and cross
		}
	}
	frequency, prominence := dsp.NewFFT(4*len(y)).StrongestTone(fourth, 0.5)
	dsp.Spin(fourth, fourth, 0, -2*math.Pi*frequency)
	var sum complex64
	for _, x := range fourth {
		sum += x
	}
	return blindCarrier{dsp.Angle(sum) / 4, math.Pi / 2 * frequency, math.Sqrt(float64(dsp.Power(sum))) / float64(len(y)), prominence > leastProminence}
}

// offsets lists the turns from the carrier's phase at which a grid is worth trying. The moment
// is 1 for QPSK, 1.37 for the pinwheel, 0.6 to 0.68 for a square and 0.19 for a cross.
func (c blindCarrier) offsets(g Grid) []float64 {
	const lean = 0.454 // radians, of the pinwheel's fourth power
	switch {
	case !c.found:
		return nil
	case g.Bits == 3 && c.moment > 0.9:
		return []float64{lean, -lean}
	case g.Bits == 3, c.moment > 0.4 && g.edge != g.shoulder, c.moment < 0.3 && g.edge == g.shoulder:
		return nil
	}
	return []float64{0}
}

// followDecisions fits the taps and the carrier to the present grid, for as long as that helps.
func (q *QAM) followDecisions(f *fitter, output []complex64) {
	const rounds, leastGain = 60, 0.002
	count := len(output)
	decisions, plain, half := make([]complex64, count), make([]complex64, count), count/2
	q.noise, q.feedback = math.Inf(1), predictor{}
	normalize(output, q.grid.Energy)
	for range rounds {
		dsp.Spin(output, output, -q.phase, -q.turn)
		copy(plain, output)
		errors := q.feedback.decide(q.grid, decisions, output)
		before := q.noise
		q.noise = excuseImpulses(decisions, output, plain, errors)
		q.feedback.observe(1)
		q.feedback.solve()
		early, late := dsp.Angle(dsp.Dot(plain[:half], decisions[:half])), dsp.Angle(dsp.Dot(plain[half:], decisions[half:]))
		q.phase, q.turn = q.phase+(3*early-late)/2, q.turn+(late-early)/float64(half)
		dsp.Spin(decisions, decisions, q.phase, q.turn)
		if f.fit(output, decisions); !(q.noise < before*(1-leastGain)) {
			break
		}
	}
	// Feedback can keep a cycle of decisions going that owes little to the signal.
	if !isWhite(decisions) {
		q.noise = math.Inf(1)
	}
}

// excuseImpulses gives the mean squared error outside the stretches that miss far more than
// most do. Within them it takes the plain output as right, so that they pull on nothing.
func excuseImpulses(decisions, output, plain, errors []complex64) (noise float64) {
	const stretch, excess = 16, 3
	misses := make([]float64, len(output)/stretch)
	for i := range misses {
		misses[i] = meanSquaredDistance(output[i*stretch:][:stretch], decisions[i*stretch:][:stretch])
	}
	limit, counted := excess*slices.Sorted(slices.Values(misses))[len(misses)/2], 0
	for i, miss := range misses {
		if slices.Max(misses[max(0, i-1):min(len(misses), i+2)]) > limit {
			copy(decisions[i*stretch:][:stretch], plain[i*stretch:])
			clear(errors[i*stretch:][:stretch])
		} else {
			noise, counted = noise+miss, counted+1
		}
	}
	if counted < len(misses)/3 {
		return math.Inf(1)
	}
	return noise / float64(counted)
}

// blankImpulses silences what is far stronger than the signal, before it can weigh on the fit.
func blankImpulses(inputs [2][]complex64) {
	const stretch, excess = 4, 4
	var powers []float64
	for k := 0; k+stretch <= len(inputs[onTime]); k += stretch {
		powers = append(powers, dsp.Energy(inputs[onTime][k:k+stretch])+dsp.Energy(inputs[halfEarly][k:k+stretch]))
	}
	limit := excess * slices.Sorted(slices.Values(powers))[len(powers)*3/4]
	for i, power := range powers {
		for branch := 0; power > limit && branch < len(inputs); branch++ {
			clear(inputs[branch][i*stretch:][:stretch])
		}
	}
}

func isWhite(x []complex64) bool {
	limit := math.Pow(0.15*dsp.Energy(x), 2)
	for lag := 1; lag <= predictorTaps; lag++ {
		if float64(dsp.Power(dsp.Dot(x[lag:], x))) > limit {
			return false
		}
	}
	return true
}

func meanSquaredDistance(a, b []complex64) float64 {
	var sum float32
	for k := range a {
		sum += dsp.Power(a[k] - b[k])
	}
	return float64(sum) / float64(len(a))
}
