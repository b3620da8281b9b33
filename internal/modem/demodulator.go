package modem

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// Sink takes a demodulator's bits.
type Sink interface {
	// Bits gives the next bytes and their symbols, of which the first lies at a sample position.
	// It returns false to have the demodulator acquire again.
	Bits(data []byte, symbols []complex64, position float64) bool
	// Lost says that the signal has gone, and bits with it.
	Lost()
}

// Lock says how far acquisition has got.
type Lock int

// The states of a demodulator.
const (
	Unlocked Lock = iota
	TimingLocked
	CarrierLocked
	Tracking
)

// Loop constants. Gains are for each block.
const (
	equalizerSpan = 16 // symbols
	equalizerLead = 4
	trackingStep  = 2e-4
	levelGain     = 1.0 / 16
	timingGain    = 0.01 // jitter of 0.005 symbols at a roll-off of 0.3
	frequencyGain = 0.02
	noiseGain     = 1.0 / 32

	// Noise alone leaves 0.36 of the energy in the errors, and 7 dB of Es/N0 leaves 0.15.
	lostNoise  = 0.2
	lostBlocks = 16

	// Reach is how far from its carrier a demodulator pulls in, in symbol rates.
	Reach = 1.0 / 64
)

// Demodulator receives continuous, differentially coded QPSK. It mixes, filters
// straight to two samples a symbol, equalizes and decides. Timing (Gardner) is
// recovered before the equalizer and the carrier after it, so no two loops pull
// against each other.
type Demodulator struct {
	carrier Carrier
	filter  *dsp.Filter
	mixer   dsp.Mixer
	eq      *equalizer
	reach   float64
	trainer *trainer
	witness *steadyWitness

	buffer      []complex64 // mixed samples
	bufferStart int64
	lock        Lock
	loops
	blockPower  float64 // of the last block, after the matched filter
	timingSlope float64
	badBlocks   int
	signs       byte

	// Totals are committed late, so that the blocks of a collapse can be left out.
	recent, older, committed totals

	symbols, decisions [blockSize]complex64
	bits               [blockSize / 4]byte
	constellation      [8 * blockSize]complex64
	blocks             int
}

// loops is the state of the tracking loops.
type loops struct {
	position    dsp.Position // of the next block's first sample, in the buffer
	step        float64      // samples a symbol
	power       float64      // after the matched filter
	phase, turn float64      // radians, and radians a symbol
	noise       float64      // the errors' share of the energy, smoothed
	phaseKnown  bool
}

type totals struct{ blocks, signal, noise, turn, step, power float64 }

func (t totals) plus(u totals) totals {
	return totals{t.blocks + u.blocks, t.signal + u.signal, t.noise + u.noise, t.turn + u.turn, t.step + u.step, t.power + u.power}
}

// NewDemodulator makes a demodulator whose first sample has the given position.
func NewDemodulator(c Carrier, start int64) *Demodulator {
	a := c.RollOff
	return &Demodulator{
		carrier: c, bufferStart: start, reach: Reach,
		filter:      dsp.NewMatchedFilter(c.samplesPerSymbol(), a),
		mixer:       dsp.Mixer{Frequency: -c.Frequency / c.SampleRate},
		eq:          newEqualizer(equalizerSpan, equalizerLead),
		trainer:     newTrainer(),
		witness:     newSteadyWitness(c),
		timingSlope: 8 * math.Sin(math.Pi*a/2) / (4 - a*a),
	}
}

// Restart forgets the samples held. The next has the given position.
func (d *Demodulator) Restart(start int64) {
	d.buffer, d.bufferStart, d.position = d.buffer[:0], start, 0
	d.unlock()
}

func (d *Demodulator) unlock() {
	d.lock, d.recent, d.older = Unlocked, totals{}, totals{}
}

// Process demodulates as far as the samples reach.
func (d *Demodulator) Process(samples []complex64, sink Sink) {
	const stretch = 4096 // samples: mixed and filtered while still in the cache
	if d.lock != Tracking {
		d.witness.notch.search(samples)
	}
	for piece := range slices.Chunk(d.witness.notch.apply(samples), stretch) {
		d.buffer = d.mixer.Append(d.buffer, piece)
		for d.advance(sink) {
			d.blocks++
		}
		if used := int(d.position >> 32); used > len(d.buffer)/2 {
			d.buffer = d.buffer[:copy(d.buffer, d.buffer[used:])]
			d.bufferStart += int64(used)
			d.position -= dsp.Position(used) << 32
		}
	}
}

func (d *Demodulator) holds(symbols int) bool {
	// The margin covers the half symbol and the widest clock error.
	return d.filter.Fits(len(d.buffer), symbols+symbols/64+2, d.position, dsp.At(d.carrier.samplesPerSymbol()))
}

// advance takes one step, unless it needs more samples.
func (d *Demodulator) advance(sink Sink) bool {
	if d.lock != Tracking {
		if !d.holds(trainingSymbols + blockSize) {
			return false
		}
		if d.acquire(); d.lock != Tracking {
			d.position += dsp.At(d.carrier.samplesPerSymbol() * trainingSymbols / 2)
			sink.Lost()
		}
		d.witness.restart(d.noise)
		return true
	}
	if !d.holds(blockSize) {
		return false
	}
	position := float64(d.bufferStart) + d.position.Samples() + float64(d.filter.Delay()) + (0.5-equalizerLead)*d.step
	// Adapting on every other block is fast enough for a cable, and saves a fifth of the work.
	q := d.track(float32(d.blocks&1) * 2 * trackingStep)
	d.account(q)
	if d.witness.watch(d.symbols[:], q.noise, d.blockPower, position) {
		d.witness.gather(d.eq.block(halfEarly, equalizerLead), d.eq.block(onTime, equalizerLead), d.symbols[:],
			1/math.Sqrt(d.power), d.phase-blockSize*d.turn, d.turn)
	}
	d.signs = decodeDifferential(d.bits[:], d.symbols[:], d.signs)
	if !sink.Bits(d.bits[:], d.symbols[:], position) || d.badBlocks >= lostBlocks {
		d.unlock()
	}
	return true
}

// load filters the next block into the equalizer, and gives its power.
func (d *Demodulator) load() float64 {
	step := dsp.At(d.step)
	d.filter.Resample(d.eq.advance(halfEarly), d.buffer, d.position, step)
	d.filter.Resample(d.eq.advance(onTime), d.buffer, d.position+step/2, step)
	d.position += blockSize * step
	return dsp.Energy(d.eq.block(onTime, 0)) / blockSize
}

// track leaves the next block in d.symbols, and steps the loops.
func (d *Demodulator) track(lmsStep float32) quality {
	d.blockPower = d.load()
	d.power += levelGain * (max(d.power/4, min(d.blockPower, 4*d.power)) - d.power)
	gain, symbols, decisions := 1/math.Sqrt(d.power), d.symbols[:], d.decisions[:]
	d.eq.filter(symbols)
	dsp.Rotate(symbols, symbols, gain, -d.phase, -d.turn)
	if !d.phaseKnown {
		var sum complex64
		for _, symbol := range symbols {
			sum += fourthPower(symbol)
		}
		d.turnBack(dsp.Angle(sum) / 4)
	}
	// Each block is corrected by its own phase error, which follows phase noise
	// better than a loop that is always a block late.
	dsp.Decide(decisions, symbols, unitLevel)
	match, energy := dsp.Dot(symbols, decisions), dsp.Energy(symbols)
	q, phaseError := qualityOf(energy, match, blockSize), dsp.Angle(match)
	d.turnBack(phaseError)

	// An impulse or a step in level must not throw the loops.
	trusted := q.noise < min(2*lostNoise, 4*d.noise+0.02) && energy > 0.4*blockSize && energy < 2.5*blockSize
	if trusted && lmsStep > 0 {
		dsp.AddScaled(decisions, symbols, -1)
		dsp.Rotate(decisions, decisions, gain, d.phase, d.turn)
		d.eq.adapt(decisions, lmsStep)
	}
	d.phase = math.Remainder(d.phase+blockSize*d.turn, 2*math.Pi)
	if trusted {
		d.trackTiming()
		if d.phaseKnown {
			d.turn += frequencyGain * phaseError / blockSize
		}
	}
	d.phaseKnown = trusted
	d.noise += noiseGain * (q.noise - d.noise)
	return q
}

func (d *Demodulator) turnBack(angle float64) {
	dsp.Rotate(d.symbols[:], d.symbols[:], 1, -angle, 0)
	d.phase += angle
}

// trackTiming is Gardner's detector in a critically damped second-order loop.
func (d *Demodulator) trackTiming() {
	between := d.eq.block(halfEarly, 0)
	slope := real(dsp.Dot(between, d.eq.block(onTime, 1)) - dsp.Dot(between, d.eq.block(onTime, 0)))
	early := max(-1, min(1, float64(slope)/(blockSize*d.power*d.timingSlope))) // symbols
	nominal := d.carrier.samplesPerSymbol()
	d.position += dsp.At(timingGain * early * d.step)
	d.step = max(0.99*nominal, min(1.01*nominal, d.step*(1+timingGain*timingGain/4*early/blockSize)))
}

func (d *Demodulator) account(q quality) {
	if q.noise > lostNoise {
		d.badBlocks++
	} else if d.badBlocks > 0 {
		d.badBlocks--
	}
	d.recent = d.recent.plus(totals{1, q.signal, q.noise, d.turn, d.step, d.power})
	if d.recent.blocks == 64 {
		d.committed, d.older, d.recent = d.committed.plus(d.older), d.recent, totals{}
	}
	copy(d.constellation[d.blocks*blockSize%len(d.constellation):], d.symbols[:])
}

// Reading is what a demodulator measures.
type Reading struct {
	Carrier
	MER, Level float64 // dB, and dBFS
}

// Lock gives the state of acquisition.
func (d *Demodulator) Lock() Lock { return d.lock }

// MER is the present modulation error ratio, in dB.
func (d *Demodulator) MER() float64 { return units.DB((1 - d.noise) / d.noise) }

// Now gives the present reading. It is valid while tracking.
func (d *Demodulator) Now() Reading {
	return d.reading(totals{1, 1 - d.noise, d.noise, d.turn, d.step, d.power})
}

// Overall gives the means over the time spent tracking, if there was any.
func (d *Demodulator) Overall() (Reading, bool) {
	t := d.committed.plus(d.older).plus(d.recent)
	return d.reading(t), t.blocks > 0
}

func (d *Demodulator) reading(t totals) Reading {
	r := Reading{Carrier: d.carrier, MER: units.DB(t.signal / t.noise), Level: units.DB(t.power / t.blocks)}
	r.SymbolRate = r.SampleRate / (t.step / t.blocks)
	r.Frequency += t.turn / t.blocks / (2 * math.Pi) * r.SymbolRate
	return r
}

// Evidence gives what was learned of the line since the last call. Centre is the samples' dial frequency.
func (d *Demodulator) Evidence(centre float64) *record.Evidence {
	return d.witness.evidence(centre, d.power)
}

// Constellation gives a copy of the latest symbols.
func (d *Demodulator) Constellation() []complex64 { return slices.Clone(d.constellation[:]) }
