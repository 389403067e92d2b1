package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's geometry, in pixels, and the range of its logarithmic axis.
const (
	labelWidth, plotWidth, rowHeight, topMargin = 470, 420, 20, 44
	lowestRatio, highestRatio                   = 0.01, 10.0
)

func xOf(ratio float64) float64 {
	ratio = min(max(ratio, lowestRatio), highestRatio)
	return labelWidth + plotWidth*math.Log(ratio/lowestRatio)/math.Log(highestRatio/lowestRatio)
}

// drawChart draws each ratio as a bar from 1, with its limit as a tick.
func drawChart(results []result) []byte {
	results = slices.DeleteFunc(slices.Clone(results), func(r result) bool { return r.limit == 0 })
	height := topMargin + rowHeight*len(results) + 10
	svg := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
<text x="%d" y="16">vost's time ÷ the baseline's; left of 1 is faster. Ticks are limits.</text>
`, labelWidth+plotWidth+60, height, labelWidth)
	for _, ratio := range []float64{0.01, 0.1, 1, 10} {
		svg = fmt.Appendf(svg, `<path d="M%.1f %dV%d" stroke="#bbb"/><text x="%.1f" y="%d" text-anchor="middle">%g</text>`+"\n",
			xOf(ratio), topMargin-4, height, xOf(ratio), topMargin-9, ratio)
	}
	for i, r := range results {
		y, colour := topMargin+rowHeight*i, "#2b7bba"
		if r.ratio() > r.limit {
			colour = "#c8452f"
		}
		left, right := min(xOf(r.ratio()), xOf(1)), max(xOf(r.ratio()), xOf(1))
		svg = fmt.Appendf(svg, `<text x="%d" y="%d" text-anchor="end">%s</text><rect x="%.1f" y="%d" width="%.1f" height="12" fill="%s"/>`+
			`<path d="M%.1f %dv16" stroke="black" stroke-width="2"/><text x="%d" y="%d">%.2g</text>`+"\n",
			labelWidth-10, y+13, html.EscapeString(strings.ReplaceAll(r.name, "`", "")), left, y+3, max(right-left, 1), colour,
			xOf(r.limit), y+1, labelWidth+plotWidth+12, y+13, r.ratio())
	}
	return append(svg, "</svg>\n"...)
}
