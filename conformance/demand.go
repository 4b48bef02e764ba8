package conformance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

var coarseAnswer = law{"demand", "bundle.Demand", "an answer is exact unless it is marked Coarse, and a coarse value is not too high"}

// demandsAround returns demands whose targets lie on both sides of f.
func demandsAround(f float64) (demands []bundle.Demand) {
	size := cmp.Or(math.Abs(f), 1)
	for _, below := range []float64{1, 1e-3, -1} {
		for _, accuracy := range []float64{1, 1e-3} {
			demands = append(demands, bundle.Demand{Target: f - below*size, Accuracy: accuracy * size})
		}
	}
	return demands
}

// askOnDemand is ask with a demand, in which the oracle may set Coarse.
func askOnDemand(oracle bundle.Oracle, x []float64, demand *bundle.Demand) (answer, error) {
	a := answer{g: make([]float64, len(x))}
	var err error
	a.f, err = oracle.Evaluate(bundle.WithDemand(context.Background(), demand), slices.Clone(x), a.g)
	return a, err
}

// checkDemands holds an oracle's answers on demand to its exact one.
func (s *survey) checkDemands() error {
	strict := bundle.Demand{Target: math.Inf(1)}
	exact, err := askOnDemand(s.oracle, s.x, &strict)
	if err != nil || strict.Coarse || !exact.finite() {
		return cmp.Or(err, unless(!strict.Coarse, "a coarse answer where an exact one was demanded"))
	}
	slack := rounding(len(s.x), math.Abs(exact.f)+norm(exact.g)*norm(s.x))
	for _, demand := range demandsAround(exact.f) {
		got, err := askOnDemand(s.oracle, s.x, &demand)
		if err != nil {
			return err
		}
		if !(got.f <= exact.f+slack && (demand.Coarse || got.f >= exact.f-slack)) {
			return fmt.Errorf("at %s, f = %v, but the answer is %v with %+v", abridge(s.x), exact.f, got.f, demand)
		}
	}
	return nil
}
