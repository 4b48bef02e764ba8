package report

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend is set in columns under the plot. That of gonum/plot has one column,
// and lies on top of the curves.
type legend []legendEntry

type legendEntry struct {
	name    string
	line    *plotter.Line
	scatter *plotter.Scatter
}

const (
	legendSize   vg.Length = 8.5
	legendLine   vg.Length = 12
	legendSample vg.Length = 32
	legendGap    vg.Length = 5
	legendWidth            = figureWidth - 2*margin
)

// shape returns the number of columns and rows, and the width of a column.
func (l legend) shape() (columns, rows int, width vg.Length) {
	for _, e := range l {
		width = max(width, textWidth(e.name, legendSize))
	}
	width = min(legendSample+3*legendGap+width, legendWidth)
	most := int(legendWidth / width)
	rows = max(1, (len(l)+most-1)/most)
	return (len(l) + rows - 1) / rows, rows, width
}

func (l legend) height() vg.Length {
	_, rows, _ := l.shape()
	return vg.Length(rows)*legendLine + legendGap
}

// draw fills the foot of the page.
func (l legend) draw(page draw.Canvas) {
	columns, rows, width := l.shape()
	style := text.Style{Color: color.Black, Font: face(legendSize), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
	left := page.Center().X - vg.Length(columns)*width/2
	for i, e := range l {
		corner := vg.Point{X: left + vg.Length(i%columns)*width, Y: page.Min.Y + vg.Length(rows-1-i/columns)*legendLine}
		sample := draw.Canvas{Canvas: page.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: legendSample, Y: legendLine})}}
		e.line.Thumbnail(&sample)
		e.scatter.Thumbnail(&sample)
		page.FillText(style, vg.Point{X: sample.Max.X + legendGap, Y: sample.Center().Y}, fit(e.name, legendSize, width-legendSample-legendGap))
	}
}
