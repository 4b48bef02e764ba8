package main

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/solvers"
)

// Parallel is the method of Díaz and Grimmer (2023). Proximal bundle methods with stepsizes
// a factor apart take a step each, evaluated at once. One that has a serious step moves to
// the lowest point of all. Here they share their cuts, and the stepsizes follow the best one.
type Parallel struct{}

// Run implements solvers.Method.
func (Parallel) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	const copies, factor, descent = 3, 8, 0.1
	p, t, err := startPlanes(gate, x0, s)
	centres, trials, predicted := make([]solvers.Point, copies), make([]solvers.Point, copies), make([]float64, copies)
	for j := range centres {
		centres[j].Set(&p.best)
	}
	for p.goesOn(err) {
		for j := range centres {
			value, stationary := p.step(centres[j].X, t*math.Pow(factor, float64(j-copies/2)))
			if stationary {
				return p.converged()
			}
			trials[j].X, predicted[j] = slices.Clone(p.trial.X), centres[j].F-value
		}
		if err = gate.EvaluateEach(trials); err != nil {
			break
		}
		winner := -1
		for j, trial := range trials {
			if p.learn(&trial); p.fruitless == 0 {
				winner = j
			}
		}
		for j := range centres {
			if centres[j].F-trials[j].F >= descent*predicted[j] || math.IsNaN(trials[j].F) {
				centres[j].Set(&p.best)
			}
		}
		if winner >= 0 {
			t *= math.Pow(2, float64(winner-copies/2))
		} else if math.IsNaN(trials[0].F) {
			t /= factor
		}
	}
	return solvers.Result{Status: solvers.Stalled}, err
}
