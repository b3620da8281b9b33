package modem

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/units"
)

const (
	qamSpan = 32 // symbols
	qamLead = 14

	// Training takes the fewest symbols first, and doubles them while it fails.
	fewestToTrain, mostToTrain = 2048, 32768
)

// QAM receives QAM or CAP of 4 to 256 points, with no training sequence. Its
// symbols are right but for a quarter turn, which may grow with each symbol.
// It locks once: after a loss the signal may be another, so make a new one.
type QAM struct {
	carrier  Carrier
	filter   *dsp.Filter
	mixer    dsp.Mixer
	eq       *equalizer
	feedback predictor
	grid     Grid

	buffer      []complex64 // mixed samples
	bufferStart int64
	toTrain     int
	loops       // noise is the mean squared error on the grid
	tracking    bool
	failed      bool
	badBlocks   int
	totals      totals

	symbols, decisions, errors [blockSize]complex64
	constellation              [32 * blockSize]complex64
	blocks                     int
}

// NewQAM needs the symbol rate to a few ppm, and the frequency to a twentieth of it.
// The first sample has the position start.
func NewQAM(c Carrier, start int64) *QAM {
	// The pair shapes the pulse, so matching is left to the equalizer. This filter
	// only keeps the other direction out, and leaves room for a wrong centre.
	const widening, rollOff = 1.15, 0.25
	return &QAM{
		carrier: c, bufferStart: start, toTrain: fewestToTrain, loops: loops{step: c.samplesPerSymbol()},
		filter: dsp.NewFilter(4/rollOff*c.samplesPerSymbol()/widening, 512/c.samplesPerSymbol(), func(t float64) float64 {
			width := c.samplesPerSymbol() / widening
			return dsp.RootRaisedCosine(t/width, rollOff) / width
		}),
		mixer: dsp.Mixer{Frequency: -c.Frequency / c.SampleRate},
		eq:    newEqualizer(qamSpan, qamLead),
	}
}

// Process demodulates as far as the samples reach, from the first that training
// saw. The sink gets symbols on the grid's scale, and the first one's sample position.
func (q *QAM) Process(samples []complex64, sink func(symbols []complex64, position float64)) {
	const stretch = 8192
	for piece := range slices.Chunk(samples, stretch) {
		if q.failed {
			return
		}
		q.buffer = q.mixer.Append(q.buffer, piece)
		for !q.tracking && !q.failed && q.holds(q.toTrain+qamSpan) {
			q.tracking = q.train(q.toTrain)
			q.toTrain *= 2
			q.failed = !q.tracking && q.toTrain > mostToTrain
		}
		for q.tracking && q.holds(blockSize+1) {
			position := float64(q.bufferStart) + q.position.Samples() + float64(q.filter.Delay()) + (0.5-qamLead)*q.step
			q.track()
			sink(q.symbols[:], position)
		}
		used := min(int(q.position>>32), len(q.buffer))
		if used > 0 {
			q.buffer, q.bufferStart = q.buffer[:copy(q.buffer, q.buffer[used:])], q.bufferStart+int64(used)
			q.position -= dsp.Position(used) << 32
		}
	}
}

func (q *QAM) holds(symbols int) bool {
	return q.filter.Fits(len(q.buffer), symbols, q.position, dsp.At(q.step))
}

// track decides a block. Every loop follows the decisions.
func (q *QAM) track() {
	const phaseGain, clockGain, tapStep, predictorGain, patience = 0.25, 0.05, 1e-4, 1.0 / 128, 32
	for branch := range q.eq.inputs {
		q.filter.Resample(q.eq.advance(branch), q.buffer, q.position+dsp.At(float64(branch)*q.step/2), dsp.At(q.step))
	}
	q.position += blockSize * dsp.At(q.step)
	symbols, decisions, errors := q.symbols[:], q.decisions[:], q.errors[:]
	q.eq.filter(symbols)
	dsp.Rotate(symbols, symbols, 1, -q.phase, -q.turn)
	copy(errors, q.feedback.decide(q.grid, decisions, symbols))
	copy(q.constellation[q.blocks*blockSize%len(q.constellation):], symbols)
	q.blocks++

	noise := meanSquaredDistance(symbols, decisions)
	if q.badBlocks = max(0, q.badBlocks-1); !(noise < lostGridNoise) {
		clear(q.feedback.errors) // wrong decisions would feed on each other
		if q.badBlocks += 3; q.badBlocks > 2*patience {
			q.tracking, q.failed = false, true
		}
	}
	usual := min(2*q.noise+1e-4, lostGridNoise)
	if !(noise < usual) { // the loops coast through an impulse
		q.phase, q.noise = q.phase+blockSize*q.turn, q.noise+noiseGain*(usual-q.noise)
		return
	}
	q.noise += noiseGain * (noise - q.noise)
	q.power += noiseGain * (dsp.Energy(q.eq.block(onTime, 0))/blockSize - q.power)
	q.totals = q.totals.plus(totals{1, q.grid.Energy, noise, q.turn, q.step, q.power})

	if q.blocks%4 == 0 {
		q.feedback.observe(predictorGain)
	}
	if q.blocks%64 == 0 {
		q.feedback.solve()
	}

	// Mueller and Müller: sampling late lets the next symbol in, and early the last.
	late := float64(real(dsp.Dot(errors[1:], decisions[:blockSize-1])-dsp.Dot(errors[:blockSize-1], decisions[1:]))) / (2 * blockSize * q.grid.Energy)
	q.position -= dsp.At(clockGain * late * q.step)
	q.step *= 1 - clockGain*clockGain/4*late/blockSize

	dsp.Rotate(errors, errors, 1, q.phase, q.turn)
	q.eq.adapt(errors, float32(tapStep/q.power))
	ahead := dsp.Angle(dsp.Dot(symbols, decisions))
	q.phase = math.Remainder(q.phase+blockSize*q.turn+phaseGain*ahead, 2*math.Pi)
	q.turn += phaseGain * phaseGain / 4 * ahead / blockSize
}

func meanSquaredDistance(a, b []complex64) float64 {
	var sum float32
	for k := range a {
		sum += dsp.Power(a[k] - b[k])
	}
	return float64(sum) / float64(len(a))
}

// Failed reports that training gave up, or that the lock has ended.
func (q *QAM) Failed() bool { return q.failed }

// Grid is the constellation that training found.
func (q *QAM) Grid() Grid { return q.grid }

// Now gives the present reading. The frequency is that of the band's centre.
func (q *QAM) Now() Reading {
	return q.reading(totals{1, q.grid.Energy, q.noise, q.turn, q.step, q.power})
}

// Overall gives the reading over the time in lock.
func (q *QAM) Overall() Reading {
	if q.totals.blocks == 0 {
		return q.Now()
	}
	return q.reading(q.totals)
}

func (q *QAM) reading(t totals) Reading {
	c := q.carrier
	c.SymbolRate = c.SampleRate * t.blocks / t.step
	return Reading{Carrier: c, MER: units.DB(t.signal / t.noise), Level: units.DB(t.power / t.blocks)}
}

// Constellation gives recent symbols, scaled to an energy of 1.
func (q *QAM) Constellation() []complex64 {
	recent := q.constellation[:min(q.blocks*blockSize, len(q.constellation))]
	scaled := make([]complex64, len(recent))
	dsp.AddScaled(scaled, recent, float32(1/math.Sqrt(q.grid.Energy)))
	return scaled
}
