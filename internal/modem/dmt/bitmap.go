package dmt

import (
	"math"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
)

// Mean squared errors on the scale of the points, which are 2 apart. Random points give 2/3.
const (
	// fitError is the most at which a constellation is taken to be the one sent.
	fitError = 0.27
	// trustedError is the most at which decisions show the timing.
	trustedError = 0.4
	// hopelessError is so near chance that decisions do not even show the gain.
	hopelessError = 0.55
	// NeededError is where 1 bit in 10^7 is wrong.
	NeededError = 0.074
	// NeededErrorCoded is that with the trellis code, which allows 4 dB more.
	NeededErrorCoded = 0.186
)

// mostForOneTone bounds what a tone adds to a symbol's misfit, so that one carrier does not make it an impulse.
const mostForOneTone = 40

// Bitmap is the frequency-domain equalizer and the slicer for the symbols that share one table of bits. Its slices are by tone.
type Bitmap struct {
	// Bits is 0 for a tone that is not sliced.
	Bits []int
	// Unit is what a point of energy 1 is received as. It is 0 on tones that are not sent.
	Unit []complex64
	// Points, Labels and Weights are those of the last symbol sliced, as Loading takes them.
	Points  []complex64
	Labels  []uint16
	Weights []float32

	sliced    []int32
	inverse   []complex64 // from a bin to the scale of the points
	errors    []complex64 // on that scale
	errorMean []float32
	syncNoise []float32 // in the bins' own units
	symbols   float32   // that the means are over
	// misfit is the last symbol's, and scatter the variance of those that were learned from.
	misfit, scatter float32
	hitSyncs        int // in a row
}

func newBitmap(tones int) *Bitmap {
	return &Bitmap{
		Bits: make([]int, tones), Unit: make([]complex64, tones), Points: make([]complex64, tones), Labels: make([]uint16, tones), Weights: make([]float32, tones),
		inverse: make([]complex64, tones), errors: make([]complex64, tones), errorMean: make([]float32, tones), syncNoise: make([]float32, tones),
		scatter: 1,
	}
}

// Clone gives a bitmap that can be changed apart from this one.
func (b *Bitmap) Clone() *Bitmap {
	c := newBitmap(len(b.Bits))
	copy(c.Unit, b.Unit)
	for tone := range b.Bits {
		c.syncNoise[tone] = b.Noise(tone)
	}
	c.symbols, c.scatter = b.symbols, b.scatter
	c.Load(b.Bits)
	return c
}

// Load sets the bits. Tones past the end of the table, or of the recording's band, have none.
func (b *Bitmap) Load(bits []int) {
	b.sliced = b.sliced[:0]
	for tone := range b.Bits {
		noise := b.Noise(tone)
		if tone >= len(bits) || bits[tone] <= 0 || b.Unit[tone] == 0 {
			b.Bits[tone] = 0
		} else {
			b.Bits[tone], b.sliced = bits[tone], append(b.sliced, int32(tone))
			b.invert(tone)
			b.setError(tone, atMost(noise*dsp.Power(b.inverse[tone]), 1))
		}
	}
}

// Scale follows a change in a tone's gain, or turns it.
func (b *Bitmap) Scale(tone int, gain complex64) {
	if b.Unit[tone] = dsp.Mul(b.Unit[tone], gain); b.Bits[tone] > 0 {
		b.invert(tone)
		b.setError(tone, min(1, b.errorMean[tone]/dsp.Power(gain)))
	}
}

// turn also turns the last decision, so that it can still be learned from.
func (b *Bitmap) turn(tone, turns int) {
	b.Scale(tone, Quarter(turns))
	b.Points[tone], b.errors[tone] = dsp.Mul(b.Points[tone], Quarter(-turns)), dsp.Mul(b.errors[tone], Quarter(-turns))
}

// Constellation gives the last symbol's points on the tones that have the commonest number of bits up to 8, with a mean energy of 1.
func (b *Bitmap) Constellation() (points []complex64) {
	var tones [MaxBits + 1]int
	for _, tone := range b.sliced {
		tones[b.Bits[tone]]++
	}
	bits := slices.Index(tones[:], slices.Max(tones[:9]))
	if tones[bits] == 0 {
		bits = slices.IndexFunc(tones[:], func(count int) bool { return count > 0 })
	}
	for _, tone := range b.sliced {
		if b.Bits[tone] == bits {
			points = append(points, dsp.Scale(b.Points[tone], 1/constellations()[bits].scale))
		}
	}
	return points
}

func (b *Bitmap) invert(tone int) {
	b.inverse[tone] = dsp.Scale(dsp.Conj(b.Unit[tone]), constellations()[b.Bits[tone]].scale/dsp.Power(b.Unit[tone]))
}

func (b *Bitmap) setError(tone int, mean float32) {
	const least = 1e-5
	b.errorMean[tone], b.Weights[tone] = mean, 1/max(mean, least)
}

// Trusted reports whether a tone's decisions are mostly right.
func (b *Bitmap) Trusted(tone int) bool { return b.Bits[tone] > 0 && b.errorMean[tone] < trustedError }

// Noise is a tone's, in the units of the bins. Where decisions would flatter it, it is from the sync symbols.
func (b *Bitmap) Noise(tone int) float32 {
	if b.Bits[tone] == 0 {
		return b.syncNoise[tone]
	}
	noise := b.errorMean[tone] / dsp.Power(b.inverse[tone])
	if b.errorMean[tone] > fitError {
		return max(noise, b.syncNoise[tone])
	}
	return noise
}

// SNR is a ratio of powers. It is 0 on a tone that is not sent.
func (b *Bitmap) SNR(tone int) float64 {
	return float64(dsp.Power(b.Unit[tone])) / max(float64(b.Noise(tone)), 1e-9*float64(dsp.Power(b.Unit[tone])), math.SmallestNonzeroFloat32)
}

// NeededSNR is what so many bits need, for a mean squared error on the scale of the points.
func NeededSNR(bits int, meanError float64) float64 {
	scale := float64(constellations()[bits].scale)
	return scale * scale / meanError
}

// Fit is how near a symbol lies to its decisions, on the tones where those are mostly right.
type Fit struct {
	// Misfit is its error against the usual, and so about 1. Error is the mean squared error on the scale of the points.
	Misfit, Error float32
	// Hit is set on a symbol that has far more noise than usual.
	Hit bool
}

// Garbled reports a symbol whose decisions are no better than chance.
func (f Fit) Garbled() bool { return f.Error > 0.48 }

// Slice decides a data symbol.
func (b *Bitmap) Slice(bins []complex64) (fit Fit) {
	all, trusted := constellations(), float32(0)
	for _, tone := range b.sliced {
		z := dsp.Mul(bins[tone], b.inverse[tone])
		point, label := all[b.Bits[tone]].nearest(z)
		b.Points[tone], b.Labels[tone], b.errors[tone] = z, label, z-point
		if e := dsp.Power(z - point); b.errorMean[tone] < fitError {
			fit.Misfit, fit.Error, trusted = fit.Misfit+atMost(e*b.Weights[tone], mostForOneTone), fit.Error+atMost(e, 2), trusted+1
		}
	}
	fit.Misfit, fit.Error = fit.Misfit/max(trusted, 1), fit.Error/max(trusted, 1)
	b.misfit, fit.Hit = fit.Misfit, fit.Misfit > b.usualMisfit() || fit.Garbled()
	return fit
}

// usualMisfit is passed by one symbol in 10^8 or fewer, as the tail of a chi-squared law. What leaks
// from the other direction moves all tones together, and so scatters far more than noise does.
func (b *Bitmap) usualMisfit() float32 {
	const least, most, perDeviation, perVariance = 3.5, 30, 6, 14
	return min(most, max(least, 1+perDeviation*float32(math.Sqrt(float64(b.scatter)))+perVariance*b.scatter))
}

// isHit reports a sync symbol, with its points taken out, that has far more noise than usual on some tones.
func (b *Bitmap) isHit(values []complex64, tones []int) bool {
	var sum float32
	for _, tone := range tones {
		sum += atMost(dsp.Power(values[tone]-b.Unit[tone])/b.Noise(tone), mostForOneTone)
	}
	return sum > b.usualMisfit()*float32(len(tones))
}

// Excess is how much stronger than usual a symbol is, as a share of the usual. It is 0 unless that is more than chance.
func (b *Bitmap) Excess(bins []complex64) float64 {
	const chance = 0.6
	var energy float32
	for _, tone := range b.sliced {
		energy += dsp.Power(bins[tone]) - dsp.Power(b.Unit[tone])
	}
	if excess := float64(energy) / dsp.Energy(b.Unit); excess > chance {
		return excess
	}
	return 0
}

// atMost is min, but faster, and gives the limit for NaN.
func atMost(value, limit float32) float32 {
	if value < limit {
		return value
	}
	return limit
}

// Turned gives the last symbol's points and labels as they are after some right angles, in the room of other slices.
func (b *Bitmap) Turned(turns int, points []complex64, labels []uint16) {
	all := constellations()
	for _, tone := range b.sliced {
		points[tone] = dsp.Mul(b.Points[tone], Quarter(turns))
		_, labels[tone] = all[b.Bits[tone]].nearest(points[tone])
	}
}

// Error is the squared error of a tone in the last symbol, on the scale of the points.
func (b *Bitmap) Error(tone int) float32 { return dsp.Power(b.errors[tone]) }

// slope measures how the last symbol's phase turns from tone to tone. It gives false if too few decisions are right for that.
func (b *Bitmap) slope() (slope float64, known bool) {
	var sum, total float32
	count := 0
	for _, tone := range b.sliced {
		if b.errorMean[tone] >= trustedError {
			continue
		}
		e, lever := b.errors[tone], float32(tone)*b.Weights[tone]
		point := b.Points[tone] - e
		sum += lever * (imag(e)*real(point) - real(e)*imag(point))
		total += lever * float32(tone) * dsp.Power(point)
		count++
	}
	return float64(sum) / max(float64(total), 1), count > len(b.sliced)/16
}

// adapt learns from the last symbol's decisions, and gives the errors of the tones that fit well, in the units of the bins.
func (b *Bitmap) adapt(errors []complex64, step float32) {
	const memory = 512 // symbols
	all := constellations()
	b.symbols = min(b.symbols+1, memory)
	b.scatter += ((b.misfit-1)*(b.misfit-1) - b.scatter) / max(b.symbols, memory/8)
	clear(errors)
	for _, tone := range b.sliced {
		e, scale, mean := b.errors[tone], all[b.Bits[tone]].scale, b.errorMean[tone]
		b.setError(int(tone), mean+(atMost(dsp.Power(e), 2)-mean)/b.symbols)
		if b.errorMean[tone] >= hopelessError {
			continue
		}
		inBins := dsp.Scale(dsp.Mul(e, b.Unit[tone]), 1/scale)
		if b.errorMean[tone] < fitError { // wrong decisions would let the equalizer's many taps wander
			errors[tone] = inBins
		}
		b.Unit[tone] += dsp.Scale(dsp.Mul(inBins, dsp.Conj(b.Points[tone]-e)), step/scale)
		b.inverse[tone] = dsp.Scale(dsp.Conj(b.Unit[tone]), scale/dsp.Power(b.Unit[tone]))
	}
}

// misfitOf is the mean squared error of a tone's values as points of so many bits. It stops early on a bad fit.
func misfitOf(values []complex64, bits int) float32 {
	c, sum := &constellations()[bits], float32(0)
	for i, value := range values {
		z := dsp.Scale(value, c.scale)
		point, _ := c.nearest(z)
		if sum += atMost(dsp.Power(z-point), 1); i >= 24 && sum > 0.45*float32(i) {
			return sum / float32(i)
		}
	}
	return sum / float32(max(1, len(values)))
}

// bitsOf gives the smallest constellation that a tone's values fit: 0 for a pilot's one point, and Unknown if none does.
func bitsOf(values []complex64) int {
	if mean := dsp.Scale(dsp.Measure(values).Sum, 1/float32(len(values))); dsp.Power(mean) > 0.7 {
		return 0
	}
	// The points of 1 bit are among those of 2, and a short run of 4-QAM may mostly keep to them.
	if one := misfitOf(values, 1); one < fitError && one < misfitOf(values, 2)+0.05 {
		return 1
	}
	for bits := 2; bits <= MaxBits; bits++ {
		if misfitOf(values, bits) < fitError {
			return bits
		}
	}
	return Unknown
}

// Unknown stands for the bits of a tone on which no constellation shows.
const Unknown = -1

// Sent lists the tones that have a signal.
func (b *Bitmap) Sent() (tones []int) {
	for tone, unit := range b.Unit {
		if unit != 0 {
			tones = append(tones, tone)
		}
	}
	return slices.Clip(tones)
}
