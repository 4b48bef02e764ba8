package main

import (
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// Polyak guesses the step at which the aggregate's slope takes f to its known
// minimum: t = (f − f*)/ξ̃ᵀDξ̃, at most 1.
type Polyak struct {
	Best float64 // f*
}

// Validate refuses a minimum that is not known.
func (p Polyak) Validate() error {
	if math.IsNaN(p.Best) || math.IsInf(p.Best, 0) {
		return fmt.Errorf("Polyak.Best is %g, and must be finite", p.Best)
	}
	return nil
}

// First takes the whole step where f* says nothing, as at a noisy value below it.
func (p Polyak) First(line *steprule.Line) float64 {
	if t := (line.Value - p.Best) / -line.Slope; 0 < t && t < 1 {
		return t
	}
	return 1
}

// WithPolyak is a method for a grid, which gives it each problem's f*.
var WithPolyak = compare.Method{Name: "polyak", ForProblem: func(p problems.Problem) solvers.Method {
	return solvers.InexactLMBM{Step: steprule.Single{Guess: Polyak{Best: p.Best}}}
}}
