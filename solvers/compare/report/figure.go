package report

import (
	"bytes"
	"fmt"
	"image/color"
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
	var file bytes.Buffer
	_, err = canvas.WriteTo(&file)
	return file.Bytes(), err
}

func (f Figure) compose(spell func(string) string) (*plot.Plot, legend, error) {
	var placed []compare.Curve
	var xs, ys []float64
	for _, c := range f.Curves {
		x, xFits := f.X.place(c.X)
		y, yFits := f.Y.place(c.Y)
		if !xFits || !yFits || len(x) != len(y) {
			return nil, nil, fmt.Errorf("figure %q: the curve of %q needs as many X as Y, all finite, and positive on a logarithmic axis", f.Name, c.Method)
		}
		placed, xs, ys = append(placed, compare.Curve{Method: c.Method, X: x, Y: y}), append(xs, x...), append(ys, y...)
	}
	left, right := f.X.span(xs)
	if f.Steps {
		right += (right - left) / 25 // room for the last step to show
	}
	bottom, top := f.Y.span(ys)

	p := plot.New()
	p.Title.TextStyle.Font, p.Title.Padding = face(10), 6
	p.Title.Text = fit(spell(f.Title), 10, figureWidth-2*margin)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	var key legend
	for i, c := range placed {
		style := slices.Index(f.order, c.Method)
		if style < 0 {
			style = len(f.order) + i
		}
		path, marks := points(c), points(c)
		if f.Steps {
			path = staircase(c, left, right)
			marks = stepMarks(c, left, right, float64(i+1)/float64(len(f.Curves)+1))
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
