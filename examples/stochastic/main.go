// Command stochastic plans power plants for an uncertain future: a two-stage stochastic
// program after Louveaux and Smeers (1988), with made-up data. The capacities are chosen
// first, under linear constraints. Each scenario's operation is a term, and a linear program.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// firstStage keeps the investment within a budget, the coal to a share, and the capacity above a floor.
var firstStage = []solvers.LinearConstraint{
	{Index: []int{0, 1, 2, 3}, Value: investment[:], Lower: math.Inf(-1), Upper: 150},
	{Index: []int{0, 1, 2, 3}, Value: []float64{-0.2, 0.8, -0.2, -0.2}, Lower: math.Inf(-1), Upper: 0},
	{Index: []int{0, 1, 2, 3}, Value: []float64{1, 1, 1, 1}, Lower: 12, Upper: math.Inf(1)},
}

// plan minimizes the investment plus the expected cost of operation.
func plan(ctx context.Context, scenarios []scenario) (solvers.Result, error) {
	weight := 1 / float64(len(scenarios))
	cost := bundle.Sum{Terms: len(scenarios), Linear: investment[:]}
	cost.Term = func(_ context.Context, k int, capacity []float64, add func(int, float64)) (float64, error) {
		value, rents, err := scenarios[k].operate(capacity)
		for i, rent := range rents {
			add(i, -weight*rent)
		}
		return weight * value, err
	}
	return solvers.Minimize(ctx, cost, make([]float64, plants), nil, solvers.Settings{
		Lower: make([]float64, plants), LinearConstraints: firstStage, Convex: true, Gap: 1e-7, Workers: 4,
	})
}

func main() {
	scenarios := draw(12)
	result, err := plan(context.Background(), scenarios)
	if err != nil {
		log.Fatal(err)
	}
	cost, capacity, err := solveWhole(scenarios)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("by scenario: %.3f for the capacities %.3f, %v\n", result.F, result.X, result.Status)
	fmt.Printf("as one LP:   %.3f for the capacities %.3f\n", cost, capacity)
}
