package main

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// Difference is de Oliveira's (2019) proximal bundle method for a difference of convex
// functions, f = (f + H) − H. It keeps cuts of f + H, and linearizes H at the centre. It ends
// where their subdifferentials meet, which proves no minimum, so it makes no claim.
type Difference struct {
	H bundle.Func // convex, and such that f + H is
}

// Run implements solvers.Method.
func (m Difference) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	if m.H == nil {
		return solvers.Result{}, errors.New("Difference.H is nil")
	}
	var (
		model  aggregation.Model
		centre = solvers.Point{F: math.Inf(1)}
		h      solvers.Point // H at the centre
	)
	trial, t, predicted := solvers.Point{X: x0}, 1.0, 0.0
	for {
		if err := trial.Evaluate(gate); errors.Is(err, solvers.ErrNonFinite) && t > 1e-100 {
			t /= 4
		} else if err != nil {
			return solvers.Result{}, err
		} else {
			slope := make([]float64, len(x0))
			value := m.H(slices.Clone(trial.X), slope)
			model.Add(trial.X, trial.F+value, floats.AddTo(make([]float64, len(x0)), trial.Subgradient, slope))
			if gain := centre.F - trial.F; gain >= predicted/10 {
				if gain > predicted/2 {
					t *= 2
				}
				centre.Set(&trial)
				h = solvers.Point{F: value, Subgradient: slope}
			}
		}
		// Subtracting a linear function from the model shifts the centre of its proximal step.
		shifted := floats.AddScaledTo(make([]float64, len(x0)), centre.X, t, h.Subgradient)
		cut := model.Prox(trial.X, aggregation.Master{Centre: shifted, T: t, Lower: s.Lower, Upper: s.Upper, Accuracy: 1e-12})
		predicted = centre.F + h.F - cut.Value
		for i, y := range trial.X {
			predicted += h.Subgradient[i]*(y-centre.X[i]) - cut.Slope[i]*(y-shifted[i])
		}
		if !(predicted > max(s.Tolerance/1000, 1e-13*(math.Abs(centre.F)+math.Abs(h.F)))) {
			return solvers.Result{Status: solvers.Stalled, Reason: "X is a critical point of the difference."}, nil
		}
	}
}
