package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

// Accelerated is Güler's (1992) accelerated proximal point method. Null steps on the model
// find each proximal point well enough. The momentum is dropped whenever f rises.
type Accelerated struct{}

// Run implements solvers.Method.
func (Accelerated) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	p, t, err := startPlanes(gate, x0, s)
	x, centre, f := slices.Clone(x0), slices.Clone(x0), p.best.F
	for theta, nullSteps := 1.0, 0; p.goesOn(err); nullSteps++ {
		value, stationary := p.step(centre, t)
		if stationary {
			return p.converged()
		}
		if err = p.try(); math.IsNaN(p.trial.F) {
			t, theta, centre = t/4, 1, slices.Clone(x)
			continue
		}
		// The model's error at the trial must be small beside the proximal term.
		if length := floats.Distance(p.trial.X, centre, 2); p.trial.F-value > length*length/(2*t) {
			if nullSteps%10 == 9 {
				t /= 2
			}
			continue
		}
		if nullSteps == 0 {
			t *= 2
		}
		if p.trial.F > f {
			theta = 1
		}
		next := (1 + math.Sqrt(1+4*theta*theta)) / 2
		for i, y := range p.trial.X {
			centre[i], x[i] = y+(theta-1)/next*(y-x[i]), y
		}
		f, theta, nullSteps = p.trial.F, next, -1
	}
	return solvers.Result{Status: solvers.Stalled}, err
}
