package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
)

// Linear reports whether f looks piecewise linear on the way from an origin through the latest
// point: there, which takes one evaluation, and if so twice as far, which takes two more.
func Linear(g *gate.Gate, origin []float64) (bool, error) {
	var p gate.Point
	p.Set(&g.Latest().Point)
	if g.Box() != nil { // The latest subgradient may have been reflected since.
		if err := p.Evaluate(g); err != nil {
			return false, gate.UnlessNonFinite(err)
		}
	}
	way := floats.SubTo(make([]float64, len(origin)), p.X, origin)
	if linear, err := slopeRepeats(g, &p, way); !linear {
		return false, err
	}
	floats.Add(p.X, way)
	if err := p.Evaluate(g); err != nil {
		return false, gate.UnlessNonFinite(err)
	}
	return slopeRepeats(g, &p, way)
}

// slopeRepeats reports whether the slope along a way is the same a little before p. The step
// is too short to cross a kink but by chance, and long enough for any curvature that matters to
// show. The way may run along a kink, so the subgradients themselves need not repeat.
func slopeRepeats(g *gate.Gate, p *gate.Point, way []float64) (bool, error) {
	const share, same = 1e-7, 1e-12
	near := gate.Point{X: floats.AddScaledTo(make([]float64, len(way)), p.X, -share, way)}
	if slices.Equal(near.X, p.X) {
		return false, nil
	}
	if err := near.Evaluate(g); err != nil {
		return false, gate.UnlessNonFinite(err)
	}
	change := floats.Dot(way, near.Subgradient) - floats.Dot(way, p.Subgradient)
	return math.Abs(change) <= same*floats.Norm(floats.MulTo(near.X, way, p.Subgradient), 1), nil
}
