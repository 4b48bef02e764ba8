package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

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
func stepMarks(c compare.Curve, left, right, phase float64) plotter.XYs {
	marks := make(plotter.XYs, 6)
	for i := range marks {
		x := left + (right-left)*(float64(i)+phase)/float64(len(marks))
		marks[i] = plotter.XY{X: x, Y: stepAt(c, x)}
	}
	return marks
}
