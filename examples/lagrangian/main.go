// Lagrangian bounds the cost of a generalized assignment problem from below, by a
// Lagrangian dual whose subproblems are solved inexactly.
//
// A price on each job replaces the rule that it be done exactly once, and the
// problem falls apart into one knapsack a machine. The best prices give the bound of
// the linear program, which is computed as well, to compare.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

// dual is minus the Lagrangian bound, as a function of the prices. Its values are
// too low by at most slack, which the machines share.
type dual struct {
	assignment
	slack float64
	steps int // the work spent in subproblems
}

func (d *dual) Evaluate(_ context.Context, prices, g []float64) (float64, error) {
	f := -floats.Sum(prices)
	floats.AddConst(-1, g)
	shares := make([]float64, d.jobs)
	for _, m := range d.machines {
		profit, steps := m.choose(shares, prices, d.slack/float64(len(d.machines)))
		f, d.steps = f+profit, d.steps+steps
		floats.Add(g, shares)
	}
	return f, nil
}

// bound looks for the best prices. An inexact value could overstate the bound, so
// the one returned comes from solving the subproblems in full at the final prices.
func (d *dual) bound(ctx context.Context) (float64, solvers.Result, error) {
	result, err := solvers.Minimize(ctx, d, make([]float64, d.jobs), nil, solvers.Settings{ValueNoise: d.slack})
	if err != nil {
		return 0, result, err
	}
	exact := dual{assignment: d.assignment}
	f, err := exact.Evaluate(ctx, result.X, make([]float64, d.jobs))
	return -f, result, err
}

func main() {
	problem := generate(6, 60, 1)
	best, err := problem.linearBound()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d machines, %d jobs; the linear program's bound is %.6f\n\n", len(problem.machines), problem.jobs, best)
	fmt.Printf("%6s %12s %9s %12s %11s  %s\n", "slack", "bound", "short by", "evaluations", "steps each", "status")
	for _, slack := range []float64{10, 1, 0.1, 0.001} {
		d := dual{assignment: problem, slack: slack}
		bound, result, err := d.bound(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%6g %12.6f %9.1e %12d %11.1f  %v\n",
			slack, bound, best-bound, result.Evaluations, float64(d.steps)/float64(result.Evaluations), result.Status)
	}
	if err := showSavings(context.Background(), problem); err != nil {
		log.Fatal(err)
	}
}
