package bridge_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

var bowl = bundle.Func(func(x, g []float64) float64 {
	g[0], g[1] = 2*(x[0]-1), 8*(x[1]+2)
	return (x[0]-1)*(x[0]-1) + 4*(x[1]+2)*(x[1]+2)
})

func ExampleOracle() {
	problem := optimize.Problem{Func: functions.Beale{}.Func, Grad: functions.Beale{}.Grad}
	result, err := solvers.Minimize(context.Background(), bridge.Oracle(problem), []float64{1, 1}, nil, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [3.0 0.5]
}

func ExampleProblem() {
	result, err := optimize.Minimize(bridge.Problem(context.Background(), bowl), []float64{0, 0}, nil, &optimize.BFGS{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [1.0 -2.0]
}

func ExampleOptimizer() {
	problem := optimize.Problem{Func: functions.Beale{}.Func, Grad: functions.Beale{}.Grad}
	method := &bridge.Optimizer{Method: solvers.LMBM{}}
	// The default converger is absolute, and would report success early on a small f.
	settings := &optimize.Settings{FuncEvaluations: 500, Converger: optimize.NeverTerminate{}}
	result, err := optimize.Minimize(problem, []float64{1, 1}, settings, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [3.0 0.5]
}

func ExampleBaseline() {
	method := bridge.Baseline{New: func() optimize.Method { return &optimize.LBFGS{Store: 7} }}
	result, err := solvers.Minimize(context.Background(), bowl, []float64{0, 0}, method, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %v\n", result.X, result.Status)
	// Output: [1.0 -2.0] converged
}
