package report

import (
	"image/color"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Curves differ in marker and dashes as well as colour, so they can be told
// apart in greyscale. The first 40 pairs of marker and dashes are distinct.
var (
	// The darker colours of Okabe and Ito's palette for colour-blind readers.
	colours = []color.Color{
		color.Black, color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
		color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255},
	}
	dashes  = [][]vg.Length{nil, {5, 2.5}, {1.2, 1.8}, {7, 2, 1.2, 2}, {11, 3}}
	markers = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
	}
)

// styled returns the line and the markers of the i-th method.
func styled(i int, path, marks plotter.XYs) (*plotter.Line, *plotter.Scatter) {
	colour, marker, radius := colours[i%len(colours)], markers[i%len(markers)], vg.Length(2.8)
	if marker == (draw.CrossGlyph{}) || marker == (draw.PlusGlyph{}) {
		radius = 4.2 // two thin strokes look smaller than they are
	}
	return &plotter.Line{XYs: path, LineStyle: draw.LineStyle{Color: colour, Width: 1.1, Dashes: dashes[i%len(dashes)]}},
		&plotter.Scatter{XYs: marks, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: marker}}
}
