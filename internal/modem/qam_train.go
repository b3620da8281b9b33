package modem

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Decisions on a grid that is not the signal's leave a mean squared error of 0.4
// to 0.67. A trellis code still works at 0.2.
const (
	lockedGridNoise = 0.25
	lostGridNoise   = 0.35
)

// train finds the taps, the carrier and the constellation from the first symbols held.
func (q *QAM) train(symbols int) bool {
	var inputs [2][]complex64
	for branch := range inputs {
		inputs[branch] = make([]complex64, symbols+qamSpan-1)
		q.filter.Resample(inputs[branch], q.buffer, q.position+dsp.At(float64(branch)*q.step/2), dsp.At(q.step))
	}
	if q.power = dsp.Energy(inputs[onTime]) / float64(len(inputs[onTime])); !(q.power > 1e-16) {
		return false
	}
	q.eq.whiten(inputs[onTime])
	f, blind := newFitter(inputs, q.eq.taps), make([]complex64, symbols)
	openEye(f, blind)
	phase, turn, found := fourthPowerCarrier(blind)
	if !found {
		return false
	}
	// The smallest that fits: every grid holds a turned and scaled copy of QPSK.
	for _, q.grid = range Grids {
		if q.grid.Bits == 3 {
			continue
		}
		if q.phase, q.turn = phase, turn; q.followDecisions(f, slices.Clone(blind)) {
			for branch, input := range inputs {
				copy(q.eq.inputs[branch][blockSize:], input)
			}
			q.position += (qamSpan - 1) * dsp.At(q.step)
			return true
		}
	}
	return false
}

// whiten starts the taps as a prediction-error filter. From a plain spike, training
// would follow a tone or a neighbour that is stronger than the signal.
func (e *equalizer) whiten(input []complex64) {
	p := predictor{errors: input}
	p.observe(1)
	p.solve()
	e.resetTaps()
	for i, tap := range p.taps {
		e.taps[onTime][e.mainTap-predictorTaps+i] = -dsp.Conj(tap)
	}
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
			// The limit keeps impulses from steering.
			target[k] = dsp.Scale(y, 2-min(dsp.Power(y), 4))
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

// fourthPowerCarrier gives the first symbol's phase and the turn for each symbol,
// in radians, both but for quarter turns.
func fourthPowerCarrier(y []complex64) (phase, turn float64, found bool) {
	const leastProminence = 18 // noise reaches 12
	fourth := make([]complex64, len(y))
	for k, x := range y {
		square := dsp.Mul(x, x)
		fourth[k] = -dsp.Mul(square, square) // its mean is negative on every grid
	}
	frequency, prominence := dsp.NewFFT(4*len(y)).StrongestTone(fourth, 0.5)
	dsp.Spin(fourth, fourth, 0, -2*math.Pi*frequency)
	var sum complex64
	for _, x := range fourth {
		sum += x
	}
	return dsp.Angle(sum) / 4, math.Pi / 2 * frequency, prominence > leastProminence
}

// followDecisions fits the taps and the carrier to the present grid, for as long as that helps.
func (q *QAM) followDecisions(f *fitter, output []complex64) bool {
	const rounds, leastGain = 60, 0.002
	count := len(output)
	decisions, half := make([]complex64, count), count/2
	q.noise, q.feedback = math.Inf(1), predictor{}
	normalize(output, q.grid.Energy)
	for range rounds {
		dsp.Spin(output, output, -q.phase, -q.turn)
		q.feedback.decide(q.grid, decisions, output)
		q.feedback.observe(1)
		q.feedback.solve()
		early, late := dsp.Angle(dsp.Dot(output[:half], decisions[:half])), dsp.Angle(dsp.Dot(output[half:], decisions[half:]))
		q.phase, q.turn = q.phase+(3*early-late)/2, q.turn+(late-early)/float64(half)
		before := q.noise
		q.noise = meanSquaredDistance(output, decisions)
		dsp.Spin(decisions, decisions, q.phase, q.turn)
		if f.fit(output, decisions); !(q.noise < before*(1-leastGain)) {
			break
		}
	}
	return q.noise < lockedGridNoise
}
