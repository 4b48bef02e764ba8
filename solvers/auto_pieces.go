package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	piecesSought, piecesSteps = 5, 16
	// A step would lower its piece by this share of the variation, changed by a factor where it finds no new one.
	piecesDepth, piecesGrowth = 0.03, 4
	// The subgradients of one piece are nearer than the first, and those of two further apart than the second.
	samePiece, piecesApart = 0.1, 0.4
	bisections             = 6
)

// hasManyPieces reports whether f looks like a maximum of many pieces. Each step along −g then
// finds quite another subgradient, and the whole change comes at one point of the step. In a
// sum of many kinks it is spread along the way, and shrinks with each bisection.
func (a *autoRun) hasManyPieces() bool {
	from, depth := &a.best, piecesDepth*a.stages.Findings().Scale.Variation
	seen := []*Point{from}
	for range piecesSteps {
		p := a.stepDown(from, depth+from.F-a.best.F)
		if p == nil {
			return false
		}
		nearest := 1.0
		for _, q := range seen {
			nearest = min(nearest, canberra(p, q))
		}
		switch {
		case nearest > piecesApart:
			if seen = append(seen, p); len(seen) == piecesSought {
				return a.jumps(from, p)
			}
		case nearest > samePiece:
			return false
		case p.F <= a.best.F:
			depth *= piecesGrowth
		default:
			depth /= piecesGrowth
		}
		from = p
	}
	return false
}

// stepDown evaluates where the linearization at a point is lower by a height, or returns nil.
func (a *autoRun) stepDown(from *Point, height float64) *Point {
	units := probe.Units(a.stages.Findings().Units)
	d := units.Times(make([]float64, a.n), from.Subgradient)
	t := height / floats.Dot(d, d)
	p := &Point{X: floats.AddScaledTo(d, from.X, -t, units.Times(d, d))}
	if a.settings.Lower != nil {
		feasible.Clip(p.X, a.settings.Lower, a.settings.Upper)
	}
	if !ieee.AllFinite(p.X) || !a.evaluate(p) {
		return nil
	}
	return p
}

// jumps reports whether bisection leaves two quite different subgradients side by side.
func (a *autoRun) jumps(p, q *Point) bool {
	for range bisections {
		middle := &Point{X: floats.AddTo(make([]float64, a.n), p.X, q.X)}
		if floats.Scale(0.5, middle.X); !a.evaluate(middle) {
			return false
		}
		if canberra(p, middle) > canberra(middle, q) {
			q = middle
		} else {
			p = middle
		}
		if canberra(p, q) < piecesApart {
			return false
		}
	}
	return true
}

// canberra returns the mean of |g_i − h_i|/(|g_i| + |h_i|) over the variables with a slope
// at either point. It does not depend on their units.
func canberra(p, q *Point) float64 {
	sum, count := 0.0, 0.0
	for i, g := range p.Subgradient {
		if h := q.Subgradient[i]; g != 0 || h != 0 {
			sum, count = sum+math.Abs(g-h)/(math.Abs(g)+math.Abs(h)), count+1
		}
	}
	return sum / max(count, 1)
}
