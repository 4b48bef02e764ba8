package compare_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Is a dense metric better than the baselines?
func Example() {
	ctx, set := context.Background(), problems.Paper()[:3]

	mine := solvers.InexactLMBM{Metric: metric.Dense{}}
	grid := compare.Grid{Methods: compare.WithBaselines("mine", mine), Problems: set}
	results, err := compare.Run(ctx, grid, compare.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range results.Summaries() {
		fmt.Printf("%s solves %d of %d\n", s.Method, s.Solved[compare.Coarse], s.Runs)
	}

	gain, err := results.Paired("mine", "lmbm", compare.Row.Digits)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("pairs:", gain.Problems)
	// Output:
	// inexact-lmbm solves 3 of 3
	// lmbm solves 3 of 3
	// proximal-bundle solves 3 of 3
	// mine solves 3 of 3
	// pairs: 3
}

func ExampleNoise() {
	grid := compare.Grid{
		Methods:  []compare.Method{{Name: "inexact-lmbm", Solver: solvers.InexactLMBM{}}},
		Problems: problems.Paper()[:2],
		Noise: []compare.Noise{
			{}, // exact
			{Name: "N1", Model: noise.N1{Level: 0.01}},
			{Name: "N1", Model: noise.N1{Level: 0.01}, Declared: true},
		},
		Seeds:          5,
		MaxEvaluations: 200,
	}
	results, err := compare.Run(context.Background(), grid, compare.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range results.Summaries() {
		fmt.Printf("%v: %d runs\n", s.Condition, s.Runs)
	}
	// Output:
	// exact: 2 runs
	// N1 0.01: 10 runs
	// N1 0.01 declared: 10 runs
}

func ExampleSweep() {
	methods := compare.Sweep("mine", "elements", []int{4, 8, 32}, func(k int) solvers.Method {
		return solvers.InexactLMBM{Elements: k}
	})
	results, err := compare.Run(context.Background(), compare.Grid{Methods: methods, Problems: problems.Convex()[:2]}, compare.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(results.Methods())
	// Output: [mine:elements=4 mine:elements=8 mine:elements=32]
}
