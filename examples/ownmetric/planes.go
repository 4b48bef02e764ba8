package main

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/solvers"
)

// planes is what four methods for a convex f share: a cutting-plane model, the latest
// trial, and the lowest point.
type planes struct {
	aggregation.Model
	solvers.Settings
	gate        *solvers.Gate
	trial, best solvers.Point
	fruitless   int // trials since the latest new low
}

// startPlanes evaluates x0. It also returns a first stepsize, for a step of length one.
func startPlanes(gate *solvers.Gate, x0 []float64, s solvers.Settings) (p *planes, t float64, err error) {
	p = &planes{Settings: s, gate: gate, trial: solvers.Point{X: x0}, best: solvers.Point{F: math.Inf(1)}}
	err = p.try()
	return p, 1 / max(floats.Norm(p.trial.Subgradient, 2), 1e-100), err
}

// step makes the trial the proximal point of the model. It returns the model's value there,
// and whether the step shows the lowest point to be stationary.
func (p *planes) step(centre []float64, t float64) (value float64, stationary bool) {
	cut := p.Prox(p.trial.X, aggregation.Master{Centre: centre, T: t, Lower: p.Lower, Upper: p.Upper})
	value, slack, square := cut.Value, 0.0, 0.0
	for i, y := range p.trial.X {
		slope := (centre[i] - y) / t // with the normal of the bounds
		if y == centre[i] && (p.Lower == nil || y != p.Lower[i] && y != p.Upper[i]) {
			slope = cut.Slope[i] // The step is lost in rounding.
		}
		value, slack, square = value+cut.Slope[i]*(y-centre[i]), slack+slope*(y-p.best.X[i]), square+slope*slope
	}
	return value, math.Abs(p.best.F-value+slack)+math.Sqrt(square)*max(floats.Norm(p.best.X, 2), 1) < p.Tolerance
}

// try evaluates the trial and learns from it. Outside the domain of f, its F is NaN.
func (p *planes) try() error {
	if err := p.trial.Evaluate(p.gate); errors.Is(err, solvers.ErrNonFinite) && p.best.X != nil {
		p.trial.F = math.NaN()
	} else if err != nil {
		return err
	}
	p.learn(&p.trial)
	return nil
}

func (p *planes) learn(trial *solvers.Point) {
	if p.fruitless++; !math.IsNaN(trial.F) {
		p.Add(trial.X, trial.F, trial.Subgradient)
	}
	if trial.F < p.best.F {
		p.best.Set(trial)
		p.fruitless = 0
	}
}

// goesOn is false after an error, or after many trials without a new low.
func (p *planes) goesOn(err error) bool { return err == nil && p.fruitless < 60+5*len(p.trial.X) }

func (p *planes) converged() (solvers.Result, error) {
	return solvers.Result{X: p.best.X, F: p.best.F, Subgradient: p.best.Subgradient, Status: solvers.Converged}, nil
}
