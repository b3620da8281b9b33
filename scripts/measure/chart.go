package main

import (
	"fmt"
	"math"
	"strings"
)

// series is one receiver's share of packets lost, at each Es/N0.
type series struct {
	name, colour, dashes string
	lost                 []float64
}

// The chart's frame, in pixels, and the decades of loss that it spans.
const (
	plotLeft, plotRight = 56, 336
	plotTop, plotBottom = 32, 222
	chartWidth          = 500
	chartHeight         = 264
	decades             = 3
)

// chart draws loss on a logarithmic scale, as SVG. What is under the scale lies on its foot.
func chart(title string, levels []float64, all []series) string {
	high, low := levels[0], levels[len(levels)-1]
	xOf := func(db float64) float64 { return plotLeft + (plotRight-plotLeft)*(db-low)/(high-low) }
	yOf := func(lost float64) float64 { return plotTop + (plotBottom-plotTop)*min(1, -math.Log10(lost)/decades) }
	var svg strings.Builder
	put := func(element string) { svg.WriteString(element + "\n") }
	text := func(x, y float64, anchor, words string) {
		put(fmt.Sprintf(`<text x="%.0f" y="%.0f" text-anchor="%s">%s</text>`, x, y, anchor, words))
	}
	put(fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12" fill="#222">`, chartWidth, chartHeight))
	put(`<rect width="100%" height="100%" fill="#fff"/>`)
	text(plotLeft, plotTop-14, "start", title+": packets lost")
	for decade := range decades + 1 {
		lost := math.Pow10(-decade)
		put(fmt.Sprintf(`<path d="M%d %.0fH%d" stroke="#ddd"/>`, plotLeft, yOf(lost), plotRight))
		label := fmt.Sprintf("%g%%", 100*lost)
		if decade == decades {
			label = "≤" + label
		}
		text(plotLeft-6, yOf(lost)+4, "end", label)
	}
	for _, db := range levels {
		put(fmt.Sprintf(`<path d="M%.0f %dV%d" stroke="#ddd"/>`, xOf(db), plotTop, plotBottom))
		text(xOf(db), plotBottom+16, "middle", fmt.Sprint(db))
	}
	text((plotLeft+plotRight)/2, plotBottom+34, "middle", "Es/N0, dB")
	for i, s := range all {
		var points []string
		for j, lost := range s.lost {
			points = append(points, fmt.Sprintf("%.1f,%.1f", xOf(levels[j]), yOf(lost)))
		}
		style := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, s.colour, s.dashes)
		y := plotTop + 10 + 20*i
		put(fmt.Sprintf(`<polyline points="%s" %s/>`, strings.Join(points, " "), style))
		put(fmt.Sprintf(`<path d="M%d %dh24" %s/>`, plotRight+12, y, style))
		text(plotRight+42, float64(y+4), "start", s.name)
	}
	put("</svg>")
	return svg.String()
}
