// First is the program that the README shows.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

func main() {
	// f(x) = |x₀ − 1| + (x₁ − 2)², with one subgradient in g.
	oracle := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1] = math.Copysign(1, x[0]-1), 2*(x[1]-2)
		return math.Abs(x[0]-1) + (x[1]-2)*(x[1]-2)
	})
	result, err := solvers.Minimize(context.Background(), oracle, []float64{-3, 5}, nil, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Status, result.X) // converged at [1.000 2.000]
}
