package report

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// Figure is a plot of curves, with its legend underneath.
type Figure struct {
	// Name is safe as a file name. Caption is not drawn.
	Name, Title, Caption string
	X, Y                 Axis
	Curves               []compare.Curve
	// Steps draws each curve as a step function that starts from 0, as profiles are.
	Steps bool

	order []string // a method's place here gives it the same look in every figure
}

const (
	figureWidth = 5.2 * vg.Inch
	plotHeight  = 3.3 * vg.Inch
	margin      = 8 // points
	pngDPI      = 200
)

// SVG returns the figure as an SVG image.
func (f Figure) SVG() ([]byte, error) {
	return f.render(legible, func(w, h vg.Length) vg.CanvasWriterTo { return vgsvg.New(w, h) })
}

// PDF returns the figure as a PDF page, with its font embedded.
func (f Figure) PDF() ([]byte, error) {
	return f.render(drawable, func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} })
}

// PNG returns the figure at 200 dots an inch.
func (f Figure) PNG() ([]byte, error) {
	return f.render(drawable, func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))}
	})
}

// render passes all text through spell.
func (f Figure) render(spell func(string) string, open func(w, h vg.Length) vg.CanvasWriterTo) ([]byte, error) {
	p, key, err := f.compose(spell)
	if err != nil {
		return nil, err
	}
	below := key.height()
	canvas := open(figureWidth, plotHeight+below)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin/2, -margin/2)
	p.Draw(draw.Crop(page, 0, 0, below, 0))
	key.draw(page)
	return written(canvas)
}

func written(w io.WriterTo) ([]byte, error) {
	var file bytes.Buffer
	_, err := w.WriteTo(&file)
	return file.Bytes(), err
}

func (f Figure) compose(spell func(string) string) (*plot.Plot, legend, error) {
	var xs, ys []float64
	for _, c := range f.Curves {
		if len(c.X) != len(c.Y) || slices.ContainsFunc(c.X, f.X.excludes) || slices.ContainsFunc(c.Y, f.Y.excludes) {
			return nil, nil, fmt.Errorf("figure %q: the curve of %q needs as many X as Y, all finite, and positive on a logarithmic axis", f.Name, c.Method)
		}
		xs, ys = append(xs, c.X...), append(ys, c.Y...)
	}
	left, right := f.X.span(xs)
	bottom, top := f.Y.span(ys)

	p := plot.New()
	p.Title.TextStyle.Font, p.Title.Padding = face(10), 6
	p.Title.Text = fit(spell(f.Title), 10, figureWidth-2*margin)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	var key legend
	for i, c := range f.Curves {
		style := slices.Index(f.order, c.Method)
		if style < 0 {
			style = len(f.order) + i
		}
		path, marks := points(c), points(c)
		if f.Steps {
			path = staircase(c, left, right)
			marks = f.stepMarks(c, left, right, float64(i+1)/float64(len(f.Curves)+1))
		} else if every := 1 + len(marks)/12; every > 1 {
			marks = thin(marks, every, i)
		}
		line, scatter := styled(style, path, marks)
		if len(path) > 0 {
			p.Add(line, scatter)
		}
		key = append(key, legendEntry{spell(c.Method), line, scatter})
	}
	f.X.apply(&p.X, left, right, spell)
	f.Y.apply(&p.Y, bottom, top, spell)
	return p, key, nil
}

func points(c compare.Curve) plotter.XYs {
	xys := make(plotter.XYs, len(c.X))
	for i := range xys {
		xys[i] = plotter.XY{X: c.X[i], Y: c.Y[i]}
	}
	return xys
}

func thin(xys plotter.XYs, every, offset int) (kept plotter.XYs) {
	for i := offset % every; i < len(xys); i += every {
		kept = append(kept, xys[i])
	}
	return kept
}

// staircase returns the corners of a step function between left and right.
func staircase(c compare.Curve, left, right float64) plotter.XYs {
	path := plotter.XYs{{X: left, Y: stepAt(c, left)}}
	for i, x := range c.X {
		if x > left && x <= right {
			path = append(path, plotter.XY{X: x, Y: path[len(path)-1].Y}, plotter.XY{X: x, Y: c.Y[i]})
		}
	}
	return append(path, plotter.XY{X: right, Y: stepAt(c, right)})
}

func stepAt(c compare.Curve, x float64) float64 {
	if i, _ := slices.BinarySearch(c.X, math.Nextafter(x, math.Inf(1))); i > 0 {
		return c.Y[i-1]
	}
	return 0
}

// stepMarks spreads markers evenly over the axis. Each curve has its own phase,
// so that curves which coincide still show.
func (f Figure) stepMarks(c compare.Curve, left, right, phase float64) plotter.XYs {
	marks := make(plotter.XYs, 6)
	for i := range marks {
		share := (float64(i) + phase) / float64(len(marks))
		x := left + share*(right-left)
		if f.X.Log {
			x = math.Pow(left, 1-share) * math.Pow(right, share)
		}
		marks[i] = plotter.XY{X: x, Y: stepAt(c, x)}
	}
	return marks
}
