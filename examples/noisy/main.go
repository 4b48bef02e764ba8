// Noisy minimizes a function whose values and subgradients are off by up to 0.01,
// once without telling the method so and once with the noise declared.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
)

const (
	dim   = 20
	level = 0.01
)

// staircase is the sum of |xᵢ − xᵢ₋₁ − 0.1|, with x₋₁ = 0. Its minimum is 0.
func staircase(x, g []float64) (f float64) {
	previous := 0.0
	for i := range x {
		r := x[i] - previous - 0.1
		f, previous = f+math.Abs(r), x[i]
		g[i] += math.Copysign(1, r)
		if i > 0 {
			g[i-1] -= math.Copysign(1, r)
		}
	}
	return f
}

func solve(seed uint64, declare bool) (solvers.Result, error) {
	oracle, err := noise.N1{Level: level}.Wrap(bundle.Func(staircase), noise.Run{Seed: seed})
	if err != nil {
		return solvers.Result{}, err
	}
	var settings solvers.Settings
	if declare {
		settings.ValueNoise, settings.SubgradientNoise = level, level
	}
	return solvers.Minimize(context.Background(), oracle, make([]float64, dim), nil, settings)
}

func main() {
	fmt.Printf("%4s %9s %10s %10s %12s  %s\n", "seed", "declared", "noisy f", "true f", "evaluations", "status")
	for seed := range uint64(3) {
		for _, declare := range []bool{false, true} {
			result, err := solve(seed, declare)
			if err != nil {
				log.Fatal(err)
			}
			truth := staircase(result.X, make([]float64, dim))
			fmt.Printf("%4d %9t %10.1e %10.1e %12d  %v\n", seed, declare, result.F, truth, result.Evaluations, result.Status)
		}
	}
}
