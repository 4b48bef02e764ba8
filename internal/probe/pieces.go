package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	sparse                    = 20 // variables for each one with a slope
	piecesSought, piecesSteps = 5, 16
	// A step would lower its piece by this share of the variation, changed by a factor where it finds no new one.
	piecesDepth, piecesGrowth = 0.03, 4
	// The subgradients of one piece are nearer than the first, and those of two further apart than the second.
	samePiece, piecesApart = 0.1, 0.4
	// A sum with a few dense rows has many subgradients in one plane. Pieces of opposite sign share a line.
	leastRank, leastSine = 3, 0.7
	bisections           = 6
)

// ManyPieces reports whether f looks like a maximum of many pieces at an evaluated point. A sparse
// subgradient says so. Otherwise steps along −g must keep finding quite new ones, and the whole change
// must come at one point of a step. In a sum of many kinks it is spread along the way, and shrinks with each bisection.
func ManyPieces(g *gate.Gate, start *gate.Point, units Units, variation float64) (bool, error) {
	if entries := floats.Count(func(v float64) bool { return v != 0 }, start.Subgradient); entries > 0 && sparse*entries <= len(start.X) {
		return true, nil
	}
	from, seen, depth := start, []*gate.Point{start}, piecesDepth*variation
	for range piecesSteps {
		d := units.Times(make([]float64, len(from.X)), from.Subgradient)
		t := (from.F - start.F + depth) / floats.Dot(d, d)
		p := &gate.Point{X: floats.AddScaledTo(d, from.X, -t, units.Times(d, d))}
		if !ieee.AllFinite(p.X) {
			return false, nil
		}
		g.Box().Clip(p.X)
		if err := p.Evaluate(g); err != nil {
			return false, gate.UnlessNonFinite(err)
		}
		nearest := 1.0
		for _, q := range seen {
			nearest = min(nearest, canberra(p, q))
		}
		switch {
		case nearest > piecesApart:
			seen = append(seen, p)
		case nearest > samePiece:
			return false, nil
		case p.F <= start.F:
			depth *= piecesGrowth
		default:
			depth /= piecesGrowth
		}
		if len(seen) == piecesSought {
			if !independent(seen) {
				return false, nil
			}
			return jumps(g, from, p)
		}
		from = p
	}
	return false, nil
}

// independent reports whether the subgradients span several dimensions, with
// every variable in units of its steepest slope.
func independent(points []*gate.Point) bool {
	steepest := make([]float64, len(points[0].X))
	for _, p := range points {
		for i, g := range p.Subgradient {
			steepest[i] = max(steepest[i], math.Abs(g), ieee.Negligible)
		}
	}
	var basis [][]float64
	for _, p := range points {
		v := floats.DivTo(make([]float64, len(steepest)), p.Subgradient, steepest)
		whole := floats.Norm(v, 2)
		for _, q := range basis {
			floats.AddScaled(v, -floats.Dot(v, q), q)
		}
		if rest := floats.Norm(v, 2); rest > leastSine*whole {
			basis = append(basis, floats.ScaleTo(v, 1/rest, v))
		}
	}
	return len(basis) >= leastRank
}

// jumps reports whether bisection leaves two quite different subgradients side by side.
func jumps(g *gate.Gate, p, q *gate.Point) (bool, error) {
	for range bisections {
		middle := &gate.Point{X: floats.AddTo(make([]float64, len(p.X)), p.X, q.X)}
		floats.Scale(0.5, middle.X)
		if err := middle.Evaluate(g); err != nil {
			return false, gate.UnlessNonFinite(err)
		}
		if canberra(p, middle) > canberra(middle, q) {
			q = middle
		} else {
			p = middle
		}
		if canberra(p, q) < piecesApart {
			return false, nil
		}
	}
	return true, nil
}

// canberra returns the mean of |g_i − h_i|/(|g_i| + |h_i|) over the variables with a slope
// at either point. It does not depend on their units.
func canberra(p, q *gate.Point) float64 {
	sum, count := 0.0, 0.0
	for i, g := range p.Subgradient {
		if h := q.Subgradient[i]; g != 0 || h != 0 {
			sum, count = sum+math.Abs(g-h)/(math.Abs(g)+math.Abs(h)), count+1
		}
	}
	return sum / max(count, 1)
}
