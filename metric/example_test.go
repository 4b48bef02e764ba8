package metric_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// preconditioner is a fixed diagonal D. It never changes, so it can be its own
// state.
type preconditioner []float64

func (p preconditioner) Start(bundle.Run) (metric.State, error) { return p, nil }

func (preconditioner) Reset([]float64) {}

func (preconditioner) Update(*metric.Step) {}

func (p preconditioner) Apply(dst, v []float64) {
	for i, entry := range p {
		dst[i] = entry * v[i]
	}
}

// A metric of your own goes into the Metric field of any method.
func ExampleMetric() {
	oracle := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1] = 2*(x[0]-1), math.Copysign(1, x[1]-2)
		return (x[0]-1)*(x[0]-1) + math.Abs(x[1]-2)
	})
	method := solvers.InexactLMBM{Metric: preconditioner{0.5, 1}}
	result, err := solvers.Minimize(context.Background(), oracle, []float64{0, 0}, method, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [1.0 2.0]
}

// After a serious step, D meets the secant equation Du = s.
func ExampleLBFGS() {
	state, err := metric.LBFGS{}.Start(bundle.Run{Dim: 2})
	if err != nil {
		log.Fatal(err)
	}
	s, u := []float64{1, 2}, []float64{3, 1}
	state.Reset(u)
	state.Update(&metric.Step{S: s, U: u, SS: 5, SU: 5, UU: 10, Aggregate: &bundle.Element{Slope: u}})

	product := make([]float64, 2)
	state.Apply(product, u)
	fmt.Printf("%.3f\n", product)
	// Output: [1.000 2.000]
}
