// Lagrangian bounds the profit of a generalized assignment problem by a Lagrangian
// dual, with exact and inexact subproblems, and recovers a primal solution.
//
// A price ≥ 0 on each job replaces the rule that it be done at most once, and the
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

// dual is the Lagrangian bound, as a function of the prices. Its values are
// too low by at most slack, which the machines share.
type dual struct {
	assignment
	slack  float64
	steps  int       // the work spent in subproblems
	shares []float64 // their latest solutions, machine by machine
}

func (d *dual) Evaluate(_ context.Context, prices, g []float64) (float64, error) {
	f := floats.Sum(prices)
	floats.AddConst(1, g)
	d.shares = make([]float64, len(d.machines)*d.jobs)
	for i, m := range d.machines {
		shares := d.shares[i*d.jobs:][:d.jobs]
		profit, steps := m.choose(shares, prices, d.slack/float64(len(d.machines)))
		f, d.steps = f+profit, d.steps+steps
		floats.Sub(g, shares)
	}
	return f, nil
}

// solve looks for the best prices, and combines the subproblems' solutions.
func (d *dual) solve(ctx context.Context, method solvers.Method) (solvers.Result, error) {
	zero := make([]float64, d.jobs)
	return solvers.Minimize(ctx, d, zero, method, solvers.Settings{
		Lower:      zero,
		Primal:     func() []float64 { return d.shares },
		ValueNoise: d.slack,
	})
}

// bound returns the bound at the best prices. An inexact value could be too low, so
// the one returned comes from solving the subproblems in full at the final prices.
func (d *dual) bound(ctx context.Context) (float64, solvers.Result, error) {
	result, err := d.solve(ctx, nil)
	if err != nil {
		return 0, result, err
	}
	exact := dual{assignment: d.assignment}
	f, err := exact.Evaluate(ctx, result.X, make([]float64, d.jobs))
	return f, result, err
}

func showRecovery(ctx context.Context, problem assignment) error {
	result, err := (&dual{assignment: problem}).solve(ctx, nil)
	if err != nil {
		return err
	}
	profit, violation := problem.assess(result.Primal)
	free := floats.Count(func(price float64) bool { return price == 0 }, result.X)
	fmt.Printf("The dual's bound is %.6f, with %d prices at zero (%v after %d evaluations).\n", result.F, free, result.Status, result.Evaluations)
	fmt.Printf("The recovered shares earn %.6f, and break no constraint by more than %.0e.\n\n", profit, violation)
	return nil
}

func main() {
	problem := generate(6, 60, 1)
	best, err := problem.linearBound()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d machines, %d jobs; the linear program's bound is %.6f\n\n", len(problem.machines), problem.jobs, best)
	if err := showRecovery(context.Background(), problem); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%6s %12s %9s %12s %11s  %s\n", "slack", "bound", "over by", "evaluations", "steps each", "status")
	for _, slack := range []float64{10, 1, 0.1, 0.001} {
		d := dual{assignment: problem, slack: slack}
		bound, result, err := d.bound(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%6g %12.6f %9.1e %12d %11.1f  %v\n",
			slack, bound, bound-best, result.Evaluations, float64(d.steps)/float64(result.Evaluations), result.Status)
	}
	if err := showSavings(context.Background(), problem); err != nil {
		log.Fatal(err)
	}
}
