package diagnose

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/dslscope/dslscope/internal/units"
)

// lossCurve is a pair's gain in dB, in a few hundred points.
type lossCurve struct {
	hz, db []float64
	// smooth is a level for each band, and the loss of plain wire.
	smooth nuisance
}

// newLossCurve takes a gain in dB for each frequency, or NaN. Medians take out spikes.
func newLossCurve(hz, db []float64) *lossCurve {
	const points, widestHole = 256, 8 // bins; a wider one parts two bands
	var bands [][]int
	used := 0
	for i, last := 0, -widestHole-2; i < len(db); i++ {
		if math.IsNaN(db[i]) || math.IsInf(db[i], 0) || !(hz[i] > 0) {
			continue
		}
		if i-last > widestHole+1 {
			bands = append(bands, nil)
		}
		bands[len(bands)-1], last, used = append(bands[len(bands)-1], i), i, used+1
	}
	c, group := new(lossCurve), max(3, used/points|1)
	var ends []int
	for _, band := range bands {
		for bins := range slices.Chunk(band[:len(band)/group*group], group) {
			var values []float64
			for _, i := range bins {
				values = append(values, db[i])
			}
			c.hz, c.db = append(c.hz, hz[bins[group/2]]), append(c.db, quantile(values, 0.5))
		}
		ends = append(ends, len(c.hz))
	}
	if len(c.hz) < 16 {
		return nil
	}
	for _, end := range ends {
		level := make([]float64, len(c.hz))
		for i := range end {
			level[i] = 1
		}
		c.smooth = c.smooth.with(level)
	}
	c.smooth = c.smooth.with(mapped(c.hz, math.Sqrt)).with(slices.Clone(c.hz))
	return c
}

// stub is an open branch of 0.4 mm wire. The skin effect delays as well as attenuates, by an amount that depends on the cable.
type stub struct{ length, speed, skinDelay float64 }

func (s stub) gainDB(hz float64) float64 {
	const lossPerMetre = 0.022 * math.Ln10 / 20 // nepers at 1 MHz
	loss := lossPerMetre * math.Sqrt(hz/1e6)
	back := cmplx.Exp(complex(-2*s.length*loss, -2*s.length*(2*math.Pi*hz/s.speed+s.skinDelay*loss)))
	return 2 * units.DB(cmplx.Abs(2*(1+back)/(3+back)))
}

// findBridgedTap tries stubs of every length that would put a notch in the band.
func findBridgedTap(c *lossCurve, limits *thresholds) *fault {
	const longest, explained, shallowest, deepest = 500, 0.7, 0.4, 2.2 // metres; shares of the ripple, and of the model's depth
	if c == nil {
		return nil
	}
	ripple := slices.Clone(c.db)
	c.smooth.remove(ripple)
	energy, top, speed := dot(ripple, ripple), c.hz[len(c.hz)-1], speedOfLight*limits.pairVelocity
	if slices.Max(ripple)-slices.Min(ripple) < limits.notch/2 {
		return nil
	}
	var best struct {
		stub
		scale, cost, left float64
	}
	best.cost = math.Inf(1)
	for length := speed / 4 / top; length < longest; length += max(min(speed/top/80, length/50), length/200) {
		for _, skinDelay := range []float64{0, 1} {
			s := stub{length, speed, skinDelay}
			model := mapped(c.hz, s.gainDB)
			c.smooth.remove(model)
			match := dot(model, ripple)
			scale := max(shallowest, min(deepest, match/dot(model, model)))
			left := energy - 2*scale*match + scale*scale*dot(model, model)
			// One notch fits odd multiples of a length too, so a longer stub has to fit better.
			if cost := (left + energy/200) * math.Pow(length, 0.2); cost < best.cost {
				best.stub, best.scale, best.cost, best.left = s, scale, cost, left
			}
		}
	}
	if best.length == 0 || best.left > (1-explained)*energy {
		return nil
	}
	// The deepest notch must have both its sides in view, or it may be a filter's edge.
	model, depth, notch := mapped(c.hz, best.gainDB), 0.0, 0.0
	for i := 1; i < len(model)-1; i++ {
		below, above := best.scale*(slices.Max(model[:i])-model[i]), best.scale*(slices.Max(model[i+1:])-model[i])
		if model[i] <= min(model[i-1], model[i+1]) && min(below, above) > limits.notch/2 && max(below, above) > depth {
			depth, notch = max(below, above), c.hz[i]
		}
	}
	if depth < max(limits.notch, 0.1) {
		return nil
	}
	return newFault(bridgedTap, "The response has a notch of %.0f dB at %s, and the shape that an open branch of %.0f m gives.", depth, units.Hz(units.Round(notch, -3)), best.length).
		with("length_m", best.length, 1).with("notch_hz", notch, -3).with("depth_db", depth, 1)
}
