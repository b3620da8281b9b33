package modem

import (
	"math"

	"github.com/dslscope/dslscope/internal/dsp"
)

// The demodulator's loops. Level and phase are followed block by block, timing and
// the equalizer batch by batch. Gains are for each block.
const (
	trackingStep  = 4e-4
	levelGain     = 1.0 / 16
	timingGain    = 0.01 // jitter of 0.005 symbols at a roll-off of 0.3
	frequencyGain = 0.02
	noiseGain     = 1.0 / 32

	// trimmedShare is how much the taps that are left out may add to the noise: 0.02 dB.
	trimmedShare = 0.005
)

// loops is the state of the tracking loops. QAM has the same.
type loops struct {
	position    dsp.Position // of the next block's first sample, in the buffer
	step        float64      // samples a symbol
	power       float64      // after the matched filter
	phase, turn float64      // radians, and radians a symbol
	noise       float64      // the errors' share of the energy, smoothed
}

// derotator stands in for the loops' phase, so that a block needs no sines.
type derotator struct {
	phasor     complex64 // takes the carrier's phase off the next symbol
	phaseKnown bool
	// ramp takes rampTurn off each symbol of a block, and has one phasor more. It is
	// remade only when turn has moved, since that costs more than the block.
	ramp     [blockSize + 1]complex64
	rampTurn float64
}

// block is what the loops made of one.
type block struct {
	quality
	power   float64   // after the matched filter
	factor  complex64 // that its first symbol was given
	trusted bool
}

// pace says how many of a batch's blocks the equalizer adapts on. That costs as
// much as equalizing them, so it is done seldom while the noise is steady.
type pace struct {
	settled float64 // the noise, smoothed over some tens of milliseconds
	batches int
}

func (p *pace) next(noise float64) (blocks int) {
	const training, change, seldom = 256, 1.1, 8
	p.batches++
	p.settled += (noise - p.settled) / float64(min(p.batches, 64))
	switch {
	case p.batches < training || noise > change*p.settled || change*noise < p.settled:
		return 4
	case p.batches%seldom == 0:
		return 4
	}
	return 0
}

// load filters the next symbols into the equalizer.
func (d *Demodulator) load(symbols int) {
	step := dsp.At(d.step)
	d.filter.ResamplePairs(d.eq.advanceBy(halfEarly, symbols), d.eq.advanceBy(onTime, symbols), d.buffer, d.position, step)
	d.position += dsp.Position(symbols) * step
}

// track fills symbols, and steps the loops. The equalizer adapts on at most a number of blocks.
func (d *Demodulator) track(symbols []complex64, adapting int, lmsStep float32) {
	if d.load(len(symbols)); adapting > 0 {
		d.eq.filter(symbols)
	} else {
		d.eq.filterTrimmed(symbols)
	}
	if math.Abs(d.turn-d.rampTurn) > 0.005/blockSize || d.ramp[0] == 0 {
		d.rampTurn = d.turn
		dsp.Rotate(d.ramp[:], unity[:], 1, 0, -d.turn)
	}
	// An impulse or a step in level must not throw the loops, so they use the longest trusted run of blocks.
	var from, to, start int
	for i, input := 0, d.eq.block(onTime, 0); i*blockSize < len(symbols); i++ {
		b := &d.blocks[i]
		b.power = dsp.Energy(input[i*blockSize:][:blockSize]) / blockSize
		if d.trackBlock(b, symbols[i*blockSize:][:blockSize]); !b.trusted {
			start = i + 1
		} else if i+1-start > to-from {
			from, to = start, i+1
		}
	}
	if to > from {
		d.trackTiming(from*blockSize, to*blockSize)
	}
	if adapting > 0 {
		d.adapt(symbols, adapting, lmsStep)
	}
}

// trackBlock scales a block and turns it upright.
func (d *Demodulator) trackBlock(b *block, symbols []complex64) {
	struck := b.power > 1.5*d.power // by an impulse, which says nothing of the phase
	if b.power > 4*d.power {
		d.power *= 1 + levelGain*3
	} else if b.power > d.power/4 {
		d.power += levelGain * (b.power - d.power)
	} else {
		d.power *= 1 - levelGain*3/4
	}
	gain := float32(1 / math.Sqrt(d.power))
	dsp.Modulate(symbols, symbols, d.ramp[:], dsp.Scale(d.phasor, gain))
	if !d.phaseKnown && !struck {
		d.turnBy(symbols, complex64(dsp.Phasor(-uprightAngle(d.errors[:], symbols))))
	}
	// Each block is corrected by its own phase error, which follows phase noise
	// better than a loop that is always a block late.
	match, energy := dsp.Match(symbols, unitLevel)
	b.quality = qualityOf(energy, match, blockSize)
	b.trusted = !struck && b.noise < 2*lostNoise && b.noise < 4*d.noise+0.02 && energy > 0.4*blockSize && energy < 2.5*blockSize
	if size := float32(math.Sqrt(float64(dsp.Power(match)))); size > 1e-6 && !struck {
		match = dsp.Scale(match, 1/size)
		if d.turnBy(symbols, dsp.Conj(match)); b.trusted && d.phaseKnown {
			d.turn += frequencyGain * (float64(imag(match))/blockSize + d.rampTurn - d.turn)
		}
	}
	b.factor, d.phaseKnown = dsp.Scale(d.phasor, gain), b.trusted
	d.phasor = dsp.Mul(d.phasor, d.ramp[blockSize])
	d.phasor = dsp.Scale(d.phasor, 1.5-dsp.Power(d.phasor)/2) // keeps its magnitude at 1
	d.noise += noiseGain * (b.noise - d.noise)
}

func (d *Demodulator) turnBy(symbols []complex64, phasor complex64) {
	if dsp.Power(phasor) > 0 { // it is no number if the samples overflowed
		dsp.Modulate(symbols, symbols, unity[:], phasor)
		d.phasor = dsp.Mul(d.phasor, phasor)
	}
}

// trackTiming is Gardner's detector, over some of the batch's symbols, in a critically damped second-order loop.
func (d *Demodulator) trackTiming(from, to int) {
	between, blocks := d.eq.block(halfEarly, 0)[from:to], float64(to-from)/blockSize
	slope := real(dsp.Dot(between, d.eq.block(onTime, 1)[from:]) - dsp.Dot(between, d.eq.block(onTime, 0)[from:]))
	early := max(-blocks, min(blocks, float64(slope)/(blockSize*d.power*d.timingSlope))) // symbols, summed over the blocks
	nominal := d.carrier.samplesPerSymbol()
	d.position += dsp.At(timingGain * early * d.step)
	d.step = max(0.99*nominal, min(1.01*nominal, d.step*(1+timingGain*timingGain/4*early/blockSize)))
}

// adapt gives the equalizer the errors of the first trusted blocks, turned back to how it saw them.
func (d *Demodulator) adapt(symbols []complex64, blocks int, step float32) {
	var back [blockSize]complex64
	dsp.MulConj(back[:], unity[:], d.ramp[:])
	end := 0
	for ; end < len(symbols) && blocks > 0; end += blockSize {
		b, errors := &d.blocks[end/blockSize], d.errors[end:][:blockSize]
		if !b.trusted {
			clear(errors)
			continue
		}
		dsp.Decide(errors, symbols[end:], unitLevel)
		dsp.AddScaled(errors, symbols[end:], -1)
		dsp.Modulate(errors, errors, back[:], dsp.Conj(b.factor))
		blocks--
	}
	d.eq.adapt(d.errors[:end], step)
	d.eq.trim(trimmedShare * d.noise)
}
