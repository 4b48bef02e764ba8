package aggregation_test

import (
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// At the minimum of max(x₀, x₁, −x₀ − x₁) three subgradients surround zero.
// ThreePoint finds that at once, and TwoPoint only gets nearer.
func Example() {
	run := bundle.Run{Dim: 2}
	identity, err := metric.Dense{}.Start(run)
	if err != nil {
		log.Fatal(err)
	}
	in := aggregation.Input{
		Metric:    metric.NewOperator(identity, run),
		Centre:    &bundle.Element{Slope: []float64{1, 0}},
		Aggregate: &bundle.Element{Slope: []float64{0, 1}},
		Trial:     &bundle.Element{Slope: []float64{-1, -1}},
	}
	in.Metric.Reset(in.Centre.Slope)

	for _, rule := range []aggregation.Rule{aggregation.TwoPoint{}, aggregation.ThreePoint{}} {
		state, err := rule.Start(run)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T: %.3f\n", rule, state.Combine(in).Weights)
	}
	// Output:
	// aggregation.TwoPoint: [0.600 0.400]
	// aggregation.ThreePoint: [0.333 0.333 0.333]
}
