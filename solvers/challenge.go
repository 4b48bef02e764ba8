package solvers

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
)

// challenge tests a recipe's claim of convergence, at the cost of a few evaluations. It
// returns how the run is to end, or else why it should go on from the lowest point.
func (g *Gate) challenge(l *loop) (why string, err error) {
	if !g.in.History().Confirmed {
		if _, err := g.in.Contradicted(); err != nil {
			return "", err
		}
	}
	why = "restart: a trial point is lower than the stationary centre"
	// A stopping test takes x to be of order one. If it is far larger, a short aggregate still
	// leads far down, and if far smaller, elements from other valleys cancel the centre's slope.
	slopes := [][]float64{l.steering().Subgradient}
	if l.Aggregate != l.Centre {
		slopes = append(slopes, l.Centre.Subgradient)
	}
	for _, slope := range slopes {
		if g.in.History().Contradiction || g.below(g.in.Best().F, l.F*l.value) {
			break
		} else if err := g.searchDown(l, slope); err != nil {
			return "", err
		}
		why = "restart: a step beyond the stationary centre is lower"
	}
	if g.below(g.in.Best().F, l.F*l.value) && !g.in.History().Contradiction {
		return why, nil
	}
	return "", halt{Converged}
}

// searchDown takes the step from the centre on which a slope promises twice the tolerance,
// and ever longer ones while they gain. So a parabola is left only if it falls by more than that.
func (g *Gate) searchDown(l *loop, slope []float64) error {
	const farthest, growth = 1e3, 4 // of the first step, as a multiple of x
	norm, p := floats.Norm(slope, 2), Point{X: make([]float64, len(slope))}
	length := 2 * (g.tolerance + 2*g.in.Config().ValueNoise) / (norm * l.value)
	if !(length <= farthest*max(floats.Norm(l.X, 2), 1)) {
		return nil
	}
	for f := l.F * l.value; g.in.Left() > 0; f, length = p.F, growth*length {
		if floats.AddScaledTo(p.X, l.X, -length/norm, slope); l.bounds != nil {
			g.in.Box().Clip(p.X)
		}
		if slices.Equal(p.X, l.X) {
			return nil
		}
		if err := p.Evaluate(g); err != nil || !g.below(p.F, f) {
			return gate.UnlessNonFinite(err)
		}
	}
	return nil
}
