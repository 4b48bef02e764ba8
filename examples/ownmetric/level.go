package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

// Level is the level method (Lemaréchal, Nemirovskii and Nesterov 1995), in the form of
// Brännlund, Kiwiel and Lindberg (1995) that needs no bounded set. It projects the lowest
// point onto the set where the model is at most f − Δ, and halves Δ if that is empty or far.
type Level struct{}

// Run implements solvers.Method.
func (Level) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	p, t, err := startPlanes(gate, x0, s)
	for depth, reach := 1/t, 2.0; p.goesOn(err); {
		before, centre := p.best.F, slices.Clone(p.best.X)
		// The projection is the proximal point of the least t that reaches the level.
		low, high := 0.0, math.Inf(1)
		for range 30 {
			value, stationary := p.step(centre, t)
			if stationary {
				return p.converged()
			}
			reached := before-value >= depth
			if far := floats.Distance(p.trial.X, centre, 2) > reach; far || !reached && t*depth > 10*reach*reach {
				depth, low, high, t = depth/2, 0, math.Inf(1), t/2
				continue
			}
			if reached && (before-value < 1.2*depth || t < 1.2*low) {
				break
			}
			if reached {
				high, t = t, max(t/2, math.Sqrt(low*t))
			} else {
				low, t = t, min(2*t, math.Sqrt(high*t))
			}
		}
		length := floats.Distance(p.trial.X, centre, 2)
		switch err = p.try(); {
		case math.IsNaN(p.trial.F):
			reach = length / 2
		case before-p.trial.F > depth/2:
			depth, reach = 2*depth, max(reach, 4*length)
		}
	}
	return solvers.Result{Status: solvers.Stalled}, err
}
