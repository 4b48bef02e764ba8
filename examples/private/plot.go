package main

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// curve is one contender's scores, one for each ε.
type curve struct {
	epsilons []float64
	scores   []score
}

func (c curve) Len() int                { return len(c.scores) }
func (c curve) XY(i int) (x, y float64) { return c.epsilons[i], 100 * c.scores[i].mean }

func (c curve) YError(i int) (below, above float64) {
	return 200 * c.scores[i].stdErr, 200 * c.scores[i].stdErr
}

var inks = []color.Color{color.Black, color.RGBA{R: 213, G: 94, A: 255}, color.RGBA{G: 114, B: 178, A: 255}}

// savePlot draws the contenders' curves.
func savePlot(path string, curves []curve) error {
	p := plot.New()
	p.Title.Text = "Private hinge-loss classifier, ± 2 standard errors"
	p.X.Label.Text, p.Y.Label.Text = fmt.Sprintf("privacy loss ε, at δ = %g", delta), "test accuracy (%)"
	var ticks plot.ConstantTicks
	for _, epsilon := range curves[0].epsilons {
		ticks = append(ticks, plot.Tick{Value: epsilon, Label: fmt.Sprint(epsilon)})
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	p.Legend.ThumbnailWidth, p.Legend.Padding, p.Legend.XOffs, p.Legend.YOffs = 40, 4, -10, 10
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)

	for i, c := range curves {
		line, points, err := plotter.NewLinePoints(c)
		if err != nil {
			return err
		}
		bars, err := plotter.NewYErrorBars(c)
		if err != nil {
			return err
		}
		ink := inks[i%len(inks)]
		line.Color, points.Color, bars.Color = ink, ink, ink
		line.Dashes, points.Shape, points.Radius = plotutil.Dashes(i), plotutil.Shape(i), 3.5
		p.Add(line, points, bars)
		p.Legend.Add(contenders[i].name, line, points)
	}
	p.X.Min, p.X.Max = p.X.Min/1.15, p.X.Max*1.15
	p.Y.Min, p.Y.Max = 10*math.Floor(p.Y.Min/10), 100
	var percents plot.ConstantTicks
	for percent := p.Y.Min; percent <= p.Y.Max; percent += 5 {
		percents = append(percents, plot.Tick{Value: percent, Label: fmt.Sprint(percent)})
	}
	p.Y.Tick.Marker = percents
	return savePNG(path, p)
}

// savePNG draws a plot with a margin, and makes the file's folder if need be.
func savePNG(path string, p *plot.Plot) error {
	const margin = 10
	canvas := vgimg.NewWith(vgimg.UseWH(16*vg.Centimeter, 11*vg.Centimeter), vgimg.UseDPI(160))
	p.Draw(draw.Crop(draw.New(canvas), margin, -margin, margin, -margin))
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, canvas.Image()); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o644)
}
