package tui

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// shown gives the chosen channel, if one is found yet, and its source's spectrum, if it has one.
func (m *model) shown() (channel, source *record.Measurement) {
	channel, source = new(record.Measurement), new(record.Measurement)
	if len(m.channels) > 0 {
		channel = m.channels[m.channel]
	} else if len(m.sources) > 0 {
		channel.Source = m.sources[0].Name
	}
	if measured := m.bands[channel.Source]; measured != nil {
		source = measured
	}
	return channel, source
}

// drawLights gives a line for each channel that fits, the chosen one among them.
func (m *model) drawLights(width, most int) (lines block) {
	if len(m.channels) == 0 && m.failure != "" {
		return wrapped(present.Safe(m.failure), width).styled(bad).fit(width, most+1)
	} else if len(m.channels) == 0 {
		return block{" " + warning.Render("○ searching for a line")}
	}
	first := max(0, m.channel-most+1)
	for i, channel := range m.channels[first:min(first+most, len(m.channels))] {
		name := fmt.Sprintf(" %-14s", present.Channel(&channel.Header))
		if first+i == m.channel && len(m.channels) > 1 {
			name = ">" + name[1:]
		}
		line := heading.Render(name)
		for _, stage := range channel.Stages {
			if stage.Locked {
				line += good.Render(" ● " + stage.Name)
			} else {
				line += bad.Render(" ○ " + stage.Name)
			}
		}
		mer := ""
		if value, ok := channel.Values.Number(record.ValueMER); ok {
			mer = heading.Render(fmt.Sprintf("MER %.1f dB ", value))
		}
		lines = append(lines, spread(line, mer, width))
	}
	return lines
}

// drawPlots is the monitor's strip: spectrum, constellation and the counters that matter most.
func (m *model) drawPlots(width, height int) block {
	channel, source := m.shown()
	if source.Spectrum == nil {
		return pane("Counters", valueColumns(errorsFirst(channel), width, height-1), width, height)
	}
	square, numbers := max(2*height, 17), max(26, width*2/5-12)
	return beside(
		drawSpectrum(source, width-square-numbers-2, height),
		drawConstellation(channel.Constellation, square, height),
		pane("Counters", valueColumns(errorsFirst(channel), numbers, height-1), numbers, height),
	)
}

// errorsFirst orders the figures for a pane that cannot show them all.
func errorsFirst(channel *record.Measurement) (values record.Values) {
	for _, suffix := range []string{"carrier_hz", "_corrected", "_failed", "_discarded", "collisions", "_errors", "_losses", ""} {
		for _, v := range slices.Concat(channel.Values, channel.Counters) {
			if strings.HasSuffix(v.Name, suffix) && !slices.Contains(values, v) && v.Name != record.ValueMER {
				values = append(values, v)
			}
		}
	}
	return values
}

func (m *model) drawSignal(width, height int) block {
	channel, source := m.shown()
	lines := m.drawLights(width, max(1, height/5))
	if source.Spectrum != nil {
		plots := (height - len(lines)) * 11 / 20
		square := min(2*plots, width/3)
		lines = append(lines, beside(drawSpectrum(source, width-square-1, plots), drawConstellation(channel.Constellation, square, plots))...)
	}
	left, rest := width*2/5, height-len(lines)
	values := slices.Clone(channel.Values)
	for _, v := range source.Values {
		v.Name = "band_" + v.Name
		values = append(values, v)
	}
	return append(lines, beside(
		pane("At the tap", valueColumns(values, left, rest-1), left, rest),
		pane("Counters", valueColumns(channel.Counters, width-left-1, rest-1), width-left-1, rest),
	)...)
}

// valueColumns lists figures, in further columns if the first is full and there is room.
func valueColumns(values record.Values, width, height int) block {
	const narrowest = 23
	if height <= 0 || len(values) == 0 {
		return nil
	}
	count := max(1, min((len(values)+height-1)/height, (width+1)/narrowest))
	each := min((width+1)/count-1, 40)
	var columns []block
	for piece := range slices.Chunk(values[:min(len(values), count*height)], height) {
		var column block
		for _, v := range piece {
			figure := present.Figure(v)
			if v.Number > 0 && isErrorCount(v.Name) {
				figure = warning.Render(figure)
			}
			column = append(column, spread(" "+present.Label(v.Name), figure, each))
		}
		columns = append(columns, column.fit(each, height))
	}
	return beside(columns...)
}

func isErrorCount(name string) bool {
	return slices.ContainsFunc([]string{"_failed", "_errors", "_losses", "_damaged", "collisions"}, func(suffix string) bool {
		return strings.HasSuffix(name, suffix)
	})
}

func drawSpectrum(source *record.Measurement, width, height int) block {
	const axisWidth, leastRange = 4, 30 // columns, dB
	spectrum, c := source.Spectrum, newCanvas(width-axisWidth, height-2)
	levels := make([]float64, c.width)
	for x := range levels {
		from := x * len(spectrum.PowerDB) / c.width
		levels[x] = float64(slices.Max(spectrum.PowerDB[from:max(from+1, (x+1)*len(spectrum.PowerDB)/c.width)]))
	}
	// Whole tens keep the scale from jumping with the noise.
	top := 10 * math.Ceil((slices.Max(levels)+2)/10)
	bottom := max(top-80, min(top-leastRange, 10*math.Floor((slices.Min(levels)-2)/10)))
	for x, level := range levels {
		for y := int((top - level) / (top - bottom) * float64(c.height)); y < c.height; y++ {
			c.set(x, y)
		}
	}
	lines := c.lines()
	for row := range lines {
		label := ""
		if row == 0 || row == len(lines)-1 {
			label = fmt.Sprintf("%.0f", top-(top-bottom)*float64(min(row, 1)))
		}
		lines[row] = faint.Render(fmt.Sprintf("%*s", axisWidth, label)) + lines[row]
	}
	edges := spread(strings.Repeat(" ", axisWidth)+units.Hz(spectrum.LowHz), units.Hz(spectrum.HighHz), width)
	return pane("Spectrum, dBFS, DC removed", append(lines, faint.Render(edges)), width, height)
}

func drawConstellation(symbols []complex64, width, height int) block {
	const reach = 1.25 // of the axes, for symbols of energy 1
	c := newCanvas(width, height-1)
	scale := float64(min(c.width, c.height)) / (2 * reach)
	for _, symbol := range symbols {
		c.set(int(math.Floor(float64(c.width)/2+scale*float64(real(symbol)))), int(math.Floor(float64(c.height)/2-scale*float64(imag(symbol)))))
	}
	return pane("Constellation", c.lines(), width, height)
}
