package problems

import (
	"context"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// Problem is a function to minimize, with a start and what is known of its
// solution.
type Problem struct {
	// Name and Dim together identify the problem. Built-in names are safe in
	// file names.
	Name string
	// Oracle is safe for concurrent use and does not modify x.
	Oracle bundle.Oracle
	// Start is the standard starting point.
	Start []float64
	// Best is the optimal value f*, or NaN if it is unknown. For the nonconvex
	// classics it is the published minimum, which may be only a local one.
	Best float64
	// Minimizer is a point where f is Best, or nil if none is known.
	Minimizer []float64
	// Convex reports whether f is known to be convex.
	Convex bool
	// ErrorUnit is the excess over Best that counts as a relative error of 1.
	// Zero means 1 + |Best|. Disguises that change f set it, so that the error
	// stays that of the original problem.
	ErrorUnit float64
	// Version is any text that changes with the data behind the oracles, such as a
	// digest of their files. A comparison makes its saved runs again when it does.
	Version string

	// Lower and Upper are nil, or have Dim entries, with ±Inf for no bound. The
	// oracles may be undefined outside them.
	Lower, Upper []float64
	// Inequalities are c(x) ≤ 0, and Equalities c(x) = 0. Start may violate them.
	Inequalities, Equalities []bundle.Oracle
	// LinearConstraints are sparse rows. Start may violate them.
	LinearConstraints []solvers.LinearConstraint
}

// Dim returns the number of variables.
func (p Problem) Dim() int { return len(p.Start) }

// RelativeError returns (f − f*)/(1 + |f*|), measured on the undisguised
// problem. It is NaN when Best is unknown. With Inequalities or Equalities it is
// the absolute value, since a slight violation can buy an f below f*.
func (p Problem) RelativeError(f float64) float64 {
	excess := (f - p.Best) / p.errorUnit()
	if p.hasConstraints() {
		return math.Abs(excess)
	}
	return excess
}

func (p Problem) hasConstraints() bool { return len(p.Inequalities)+len(p.Equalities) > 0 }

func (p Problem) errorUnit() float64 {
	if p.ErrorUnit != 0 {
		return p.ErrorUnit
	}
	return 1 + math.Abs(p.Best)
}

// withMinimizer returns the problem whose Best is the value at the minimizer of
// a built-in oracle.
func withMinimizer(oracle bundle.Oracle, start, minimizer []float64) Problem {
	best, _ := oracle.Evaluate(context.Background(), minimizer, make([]float64, len(start))) // cannot fail
	return Problem{Oracle: oracle, Start: start, Best: best, Minimizer: minimizer}
}

func convexWithMinimizer(oracle bundle.Oracle, start, minimizer []float64) Problem {
	p := withMinimizer(oracle, start, minimizer)
	p.Convex = true
	return p
}
