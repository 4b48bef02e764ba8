package direction_test

import (
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
)

// Both rules give d = −Dξ̃. They differ in how much of β̃ they promise as descent.
func Example() {
	run := bundle.Run{Dim: 2}
	matrix, err := metric.Dense{Scale: 2}.Start(run)
	if err != nil {
		log.Fatal(err)
	}
	aggregate := &bundle.Element{Slope: []float64{3, -4}, SlopeNorm: 5, Locality: 1}
	in := direction.Input{Metric: metric.NewOperator(matrix, run), Aggregate: aggregate}
	in.Metric.Reset(aggregate.Slope)

	for _, rule := range []direction.Rule{direction.Corrected{}, direction.Plain{}} {
		state, err := rule.Start(run)
		if err != nil {
			log.Fatal(err)
		}
		d := make([]float64, run.Dim)
		promise := state.Find(d, in)
		fmt.Printf("%T: d = %v, %+v\n", rule, d, promise)
	}
	// Output:
	// direction.Corrected: d = [-6 8], {PredictedDescent:52 MaxLength:1.5}
	// direction.Plain: d = [-6 8], {PredictedDescent:51 MaxLength:+Inf}
}
