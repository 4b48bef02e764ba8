package main

import (
	"context"
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// onDemand is the dual with subproblems that are solved only as well as the method
// needs. A subproblem that is stopped early gives too low a value. If even that is
// above the target, the prices are no good, and the rest of the work is saved.
type onDemand struct{ dual }

func (d *onDemand) Evaluate(ctx context.Context, prices, g []float64) (float64, error) {
	demand := bundle.DemandOf(ctx)
	if d.slack = demand.Accuracy; d.slack > 0 {
		f, err := d.dual.Evaluate(ctx, prices, g)
		if demand.Coarse = f > demand.Target; demand.Coarse || err != nil {
			return f, err
		}
	}
	clear(g)
	d.slack = 0
	return d.dual.Evaluate(ctx, prices, g)
}

// An effort is a bound with the bisection steps that it took.
type effort struct {
	bound float64
	steps int
}

// efforts finds the best prices with exact subproblems, and with accuracy on demand.
// Both bounds are valid as they stand, since a result is never a coarse answer.
func efforts(ctx context.Context, problem assignment, method solvers.Method) (exact, demanded effort, err error) {
	always, needed := &dual{assignment: problem}, &onDemand{dual{assignment: problem}}
	zero := make([]float64, problem.jobs)
	first, err := solvers.Minimize(ctx, always, zero, method, solvers.Settings{Lower: zero})
	if err != nil {
		return exact, demanded, err
	}
	second, err := solvers.Minimize(ctx, needed, zero, method, solvers.Settings{Lower: zero})
	return effort{first.F, always.steps}, effort{second.F, needed.steps}, err
}

func showSavings(ctx context.Context, problem assignment) error {
	fmt.Printf("\n%-24s %12s %9s %12s %9s\n", "", "exact", "steps", "on demand", "steps")
	for _, method := range []solvers.Method{solvers.Auto{}, solvers.ProximalBundle{}} {
		exact, demanded, err := efforts(ctx, problem, method)
		if err != nil {
			return err
		}
		fmt.Printf("%-24T %12.6f %9d %12.6f %9d\n", method, exact.bound, exact.steps, demanded.bound, demanded.steps)
	}
	return nil
}
