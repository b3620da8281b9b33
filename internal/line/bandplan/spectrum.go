package bandplan

import (
	"math"
	"math/bits"
	"slices"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/fit"
	"github.com/dslscope/dslscope/internal/modem/dmt"
	"github.com/dslscope/dslscope/internal/psd"
	"github.com/dslscope/dslscope/internal/units"
)

// visible gives the part of VDSL2's range that a source shows, short of its filter's edges.
func visible(source capture.Info, share float64) psd.Range {
	const top = 30.5 * mHz
	r := psd.Range{Low: max(0, source.Center-share*source.Rate), High: min(top, source.Center+share*source.Rate)}
	if source.Real {
		r.Low = max(0, source.Center)
	}
	return r
}

// Shares of the sample rate, from the centre: up to where a signal shows, and up to where its level can be trusted.
const shownShare, levelShare = 0.49, 0.42

// averager gathers the spectra of a line's sightings.
type averager struct {
	source capture.Info
	timing
	// inside has transforms that lie within a symbol, so that a strong band does not spill
	// onto a weak one. Whole has them anywhere, as a spectrum analyzer would.
	inside, whole *psd.Meter
	// fine has long transforms, in which a weak but steady carrier stands out.
	fine             *psd.Meter
	noise, coherence psd.Spectrum
	// distortion is the density of what the recorder makes of the signal. It repeats as the signal does.
	distortion float64
	sightings  int
	symbols    int
}

// rememberedSightings bounds the average, so that it follows a change.
const rememberedSightings = 8

func newAverager(source capture.Info, t timing) *averager {
	size := min(1<<(bits.Len(uint(source.Rate/t.symbolRate()))-1), 1<<16)
	resolution, memory := source.Rate/float64(size), 2*rememberedSightings*measuredSymbols
	const finer = 8
	return &averager{
		source: source, timing: t,
		inside: psd.NewMeter(source, resolution, memory), whole: psd.NewMeter(source, resolution, memory), fine: psd.NewMeter(source, resolution/finer, memory/finer),
	}
}

// add takes samples in which a symbol begins at the sighting's start.
func (a *averager) add(samples []complex64, s *sighting) {
	const impulse = 1.25 // of the usual symbol's energy
	period := a.source.Rate / a.symbolRate()
	var symbols [][]complex64
	var energies []float64
	for at := math.Mod(s.start+period, period); int(at+period) <= len(samples); at += period {
		symbols = append(symbols, samples[int(at):int(at+period)])
		energies = append(energies, dsp.Energy(symbols[len(symbols)-1]))
	}
	usual := fit.Quantile(energies, 0.5)
	for i, symbol := range symbols {
		if energies[i] <= impulse*usual && energies[i] >= usual/impulse {
			a.inside.Add(symbol[:a.inside.Size()], 1)
			a.inside.Add(symbol[len(symbol)-a.inside.Size():], 1)
			a.symbols = min(a.symbols+1, rememberedSightings*measuredSymbols)
		}
	}
	a.whole.Add(samples, 2*measuredSymbols)
	for at := 0; at+a.fine.Size() <= len(samples); at += a.fine.Size() / 2 { // the window leaves such overlapping looks all but independent
		a.fine.Add(samples[at:at+a.fine.Size()], 1)
	}
	if a.sightings++; a.sightings == 1 {
		a.noise, a.coherence = s.noise, s.coherence
	}
	weight := 1 / float32(min(a.sightings, rememberedSightings))
	a.distortion += float64(weight) * (distortionOf(samples, a.source) - a.distortion)
	for cell := range a.noise.Density {
		a.noise.Density[cell] += weight * (s.noise.Density[cell] - a.noise.Density[cell])
		a.coherence.Density[cell] += weight * (s.coherence.Density[cell] - a.coherence.Density[cell])
	}
}

// distortionOf adds up rounding, clipping, and the bends of a good amplifier, as if each were white.
func distortionOf(samples []complex64, source capture.Info) float64 {
	const bends, atRail, fewestClipped = 3e-6, 0.99, 5 // a share of the power, and of the peak
	values, width, perSample := dsp.Floats(samples), source.Rate, 2.0
	if source.Real {
		width, perSample = width/2, 1
	}
	power, peak, clipped := dsp.Energy(samples)/float64(len(samples)), dsp.Measure(samples).Peak, 0.0
	for _, value := range values {
		if max(value, -value) > atRail*peak {
			clipped++
		}
	}
	distortion := bends*power + perSample*source.Step*source.Step/12
	if clipped >= fewestClipped { // a normal variable beyond a limit overshoots it by about its variance over the limit
		distortion += 2 * clipped / float64(len(samples)) * math.Pow(power/perSample/float64(peak), 2)
	}
	return distortion / width
}

// spectrum is a line's, parted into the modems' signal, its notches, and foreign carriers.
type spectrum struct {
	// Spectrum and whole are the averager's two, without the carriers.
	psd.Spectrum
	whole, noise psd.Spectrum
	// shown is what the source covers, and trusted where its filter leaves the level alone.
	shown, trusted psd.Range
	mirrored       bool
	// wide is set if the line goes beyond profile 17a.
	wide bool
	// scatter is the error of one bin's level, in dB.
	scatter float64
	// live marks the bins that have the modems' signal.
	live     []bool
	notches  []notch
	carriers []carrier
}

// widestNotch has room for the amateur band from 3.5 to 4 MHz.
const widestNotch = 600 * kHz

// notch is a range of tones that a transmitter leaves out.
type notch struct {
	psd.Range
	depth float64 // dB
}

// spectrum may be turned about the centre, as complex samples with I and Q swapped need.
func (a *averager) spectrum(mirrored bool) *spectrum {
	const aboveNoise, aboveDistortion, coherent, judgedOver = 3, 2, 0.55, 60 * kHz // ratios of power; of the squared share
	placed := func(s psd.Spectrum) psd.Spectrum {
		if mirrored {
			return s.Mirrored(a.source.Center)
		}
		return s
	}
	s := &spectrum{
		Spectrum: placed(a.inside.Spectrum()), whole: placed(a.whole.Spectrum()), noise: placed(a.noise), mirrored: mirrored,
		shown: visible(a.source, shownShare), trusted: visible(a.source, levelShare), scatter: 10 / math.Ln10 / math.Sqrt(float64(a.symbols)),
	}
	s.takeOut(slices.Concat(carriersIn(s.Spectrum, a.symbols, a.spacing), carriersIn(placed(a.fine.Spectrum()), a.fine.Looks(), a.spacing)), a.source.Center)
	s.live = make([]bool, len(s.Density))
	coherence := placed(a.coherence)
	for bin, density := range s.WithoutCarriers(judgedOver).Density {
		hz := s.Hz(bin)
		s.live[bin] = s.shown.Has(hz) && density > max(aboveNoise*s.noise.At(hz), aboveDistortion*float32(a.distortion)) && coherence.At(hz) > coherent
	}
	s.dropImages(a.spacing)
	s.findNotches()
	return s
}

// carrier is a narrow signal. It may be a radio station, or a pilot tone.
type carrier struct {
	psd.Range
	hz, power float64
	// tones is its power as a multiple of one tone's beside it.
	tones float64
}

// carriersIn finds what stands further above its neighbours than chance puts one bin in a hundred million.
func carriersIn(s psd.Spectrum, looks int, spacing float64) (carriers []carrier) {
	const side, fewestBins, leastProminence = 80 * kHz, 12, 2.2
	if looks == 0 {
		return nil
	}
	n := float64(looks)
	prominence := max(leastProminence, (1.25+6.5/math.Sqrt(n)+12/n)/(1-1/(3*n))) // a gamma distribution's tail, over its median
	for _, peak := range dsp.Peaks(s.Density, max(fewestBins, int(side/s.StepHz)), float32(prominence)) {
		c := carrier{hz: s.LowHz + peak.Bin*s.StepHz, power: peak.Power * s.StepHz}
		c.Range = psd.Range{Low: c.hz, High: c.hz}.Widened(float64(peak.Width+3) / 2 * s.StepHz)
		beside := max(s.Quantile(c.Low-side, c.Low, 0.5), s.Quantile(c.High, c.High+side, 0.5))
		c.tones = c.power / (units.FromDB(beside) * spacing)
		carriers = append(carriers, c)
	}
	return carriers
}

// takeOut keeps the carriers aside, but for the recorder's own DC spike. One that was found twice counts once.
func (s *spectrum) takeOut(found []carrier, centre float64) {
	const narrowestUS0 = 60 * kHz
	for i, c := range found {
		if c.hz < typeM.f1 && c.High-c.Low > narrowestUS0 || slices.ContainsFunc(found[:i], func(earlier carrier) bool { return earlier.Has(c.hz) }) {
			continue
		}
		s.Bridge(c.Low, c.High)
		s.whole.Bridge(c.Low, c.High)
		if isSpike := math.Abs(c.hz-centre) < 2*s.StepHz; !isSpike && s.shown.Has(c.hz) {
			s.carriers = append(s.carriers, c)
		}
	}
}

// dropImages leaves out the mirror image of its top tones that a transmitter of profile 17a may send. The masks allow for that up to 21.45 MHz.
func (s *spectrum) dropImages(spacing float64) {
	const top17, imagesEnd, leastBand = 17664 * kHz, 21450 * kHz, 1 * mHz
	if s.wide = spacing > dmt.Spacing || s.liveWidth(psd.Range{Low: imagesEnd, High: math.Inf(1)}) > leastBand; !s.wide {
		first, _ := s.Bins(top17, top17)
		clear(s.live[first:])
	}
}

// findNotches pairs each sudden fall with the next sudden rise. A bridged tap's notch has gentler sides.
func (s *spectrum) findNotches() {
	const leastDepth, shoulderWidth = 8, 40 * kHz // dB
	reach := max(3, int(math.Round(15*kHz/s.StepHz)))
	smooth := s.Smoothed(float64(reach) * s.StepHz).Density
	change := func(bin int) float64 { return units.DB(float64(smooth[bin+reach] / smooth[bin-reach])) }
	first, end := s.Bins(max(s.shown.Low, typeM.f1)+shoulderWidth, s.shown.High-shoulderWidth)
	fell := math.NaN()
	for bin := max(first, reach); bin < min(end, len(smooth)-reach); bin++ {
		if step := change(bin); step <= -leastDepth && s.live[bin-reach] && !(s.Hz(bin)-fell < 2*shoulderWidth) {
			fell = s.Hz(bin + reach/2)
		} else if step >= leastDepth && s.live[bin+reach] && s.Hz(bin)-fell <= widestNotch {
			// The rise lasts for some bins. It is over where the level stops climbing.
			for bin+reach+1 < len(smooth) && change(bin+1) >= leastDepth {
				bin++
			}
			n := notch{Range: psd.Range{Low: fell, High: s.Hz(bin - reach/2)}}
			shoulder := min(s.Quantile(n.Low-shoulderWidth, n.Low, 0.5), s.Quantile(n.High, n.High+shoulderWidth, 0.5))
			if n.depth, fell = shoulder-s.Quantile(n.Low, n.High, 0.5), math.NaN(); n.depth >= leastDepth {
				s.notches = append(s.notches, n)
			}
		}
	}
	for _, n := range s.notches {
		first, end := s.Bins(n.Low, n.High)
		clear(s.live[first:end])
	}
}

func (s *spectrum) isNotched(hz float64) bool {
	return slices.ContainsFunc(s.notches, func(n notch) bool { return n.Widened(spill).Has(hz) })
}

// liveWidth is how much of a range has the modems' signal, in Hz.
func (s *spectrum) liveWidth(r psd.Range) (width float64) {
	first, end := s.Bins(r.Low, r.High)
	for _, live := range s.live[first:end] {
		if live {
			width += s.StepHz
		}
	}
	return width
}

// levels gives the bins of a range that pass a test, in Hz and dB.
func (s *spectrum) levels(r psd.Range, wanted func(bin int) bool) (hz, db []float64) {
	first, end := s.Bins(r.Low, r.High)
	for bin := first; bin < end; bin++ {
		if wanted(bin) && !s.isNotched(s.Hz(bin)) {
			hz, db = append(hz, s.Hz(bin)), append(db, units.DB(float64(s.Density[bin])))
		}
	}
	return hz, db
}

func (s *spectrum) isLive(bin int) bool { return s.live[bin] }
