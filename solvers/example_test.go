package solvers_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// valley is 8|x₁ − x₀²| + (1 − x₀)², which has a kink along a parabola and its
// minimum at (1, 1).
var valley = bundle.Func(func(x, g []float64) float64 {
	gap := x[1] - x[0]*x[0]
	g[1] = math.Copysign(8, gap)
	g[0] = -2*x[0]*g[1] - 2*(1-x[0])
	return 8*math.Abs(gap) + (1-x[0])*(1-x[0])
})

func ExampleMinimize() {
	// f(x) = |x₀ − 1| + (x₁ − 2)², with one subgradient in g.
	oracle := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1] = math.Copysign(1, x[0]-1), 2*(x[1]-2)
		return math.Abs(x[0]-1) + (x[1]-2)*(x[1]-2)
	})
	result, err := solvers.Minimize(context.Background(), oracle, []float64{-3, 5}, nil, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Status, result.X)
	// Output: converged at [1.000 2.000]
}

// Each part of a method is one field. The others keep their defaults.
func ExampleInexactLMBM() {
	method := solvers.InexactLMBM{Metric: metric.Dense{}}
	result, err := solvers.Minimize(context.Background(), valley, []float64{-1.2, 1}, method, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f with %T\n", result.X, method.Recipe().Aggregation)
	// Output: [1.0 1.0] with aggregation.ThreePoint
}

func ExampleTable() {
	settings := solvers.Settings{MaxEvaluations: 4, Observers: []solvers.Observer{solvers.Table{Writer: os.Stdout}}}
	if _, err := solvers.Minimize(context.Background(), valley, []float64{-1.2, 1}, solvers.InexactLMBM{}, settings); err != nil {
		log.Fatal(err)
	}
	// Output:
	// iter  evals               f         w     |agg|  locality         t      step     pairs     theta
	//      1      2            8.36  6.21e+02  2.49e+01  0.00e+00  6.02e-02      null         0         1
	//      2      3            8.36  4.60e+01  6.72e+00  3.95e-01  2.23e-01   serious         1         1
	//      3      4       4.5281193  8.76e+00  1.14e+01  0.00e+00  2.38e-01   serious         2    0.0556
	//      4      4       2.4596305  2.39e+02  1.19e+01  0.00e+00  0.00e+00         -         3    0.0556
	// -- evaluation-limit
}

func ExampleTrace() {
	var trace solvers.Trace
	settings := solvers.Settings{MaxEvaluations: 4, Observers: []solvers.Observer{&trace}}
	if _, err := solvers.Minimize(context.Background(), valley, []float64{-1.2, 1}, solvers.InexactLMBM{}, settings); err != nil {
		log.Fatal(err)
	}
	for _, entry := range trace.Entries {
		fmt.Printf("f = %.2f, step %v, %v\n", entry.F, entry.Verdict, entry.Status)
	}
	// Output:
	// f = 8.36, step null, running
	// f = 8.36, step serious, running
	// f = 4.53, step serious, running
	// f = 2.46, step -, evaluation-limit
}

// roughThenFine takes a few cheap steps, and then goes on with the whole bundle.
type roughThenFine struct{}

func (roughThenFine) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	point := solvers.Point{X: x0}
	if err := point.Evaluate(gate); err != nil {
		return solvers.Result{}, err
	}
	rough := solvers.Recipe{Step: steprule.Constant{}, Stop: []solvers.StopRule{solvers.Allowance{Evaluations: 10}}}
	fine := solvers.ProximalBundle{}.Recipe()

	stages := solvers.NewStages(gate, settings)
	result, err := stages.Run(solvers.Stage{Recipe: rough, Reason: "rough"}, &point)
	if err == nil {
		result, err = stages.Run(solvers.Stage{Recipe: fine, Reason: "fine"}, &point)
	}
	return stages.Finish(result, err)
}

func ExampleStages() {
	announce := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Event != "" {
			fmt.Printf("%s from iteration %d\n", it.Event, it.Index)
		}
		return nil
	})
	p, err := problems.New("chained-lq", 10)
	if err != nil {
		log.Fatal(err)
	}
	settings := solvers.Settings{Observers: []solvers.Observer{announce}}
	result, err := solvers.Minimize(context.Background(), p.Oracle, p.Start, roughThenFine{}, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at f = %.2f\n", result.Status, result.F)
	// Output:
	// rough from iteration 1
	// fine from iteration 11
	// converged at f = -12.73
}
