package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// DoublyStabilized is the bundle method of de Oliveira and Solodov (2016), whose
// subproblem has both a proximal term and a level constraint:
//
//	minimize model(y) + ‖y − x‖²/(2τ)  subject to  model(y) ≤ f̂ − v_ℓ
//
// [aggregation.Level] sets v_ℓ. The method was stated for convex f. Here it has the
// locality measure and line search of [ProximalBundle], so that it takes any f, and τ
// follows Kiwiel's rule.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [DoublyStabilized.Recipe] shows.
type DoublyStabilized Recipe

// Recipe returns the method with every part filled in.
func (m DoublyStabilized) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.Classic{Gamma: 2},
		Metric:      metric.Proximal{},
		Direction:   direction.Plain{},
		Aggregation: aggregation.Level{},
		Step:        steprule.LineSearch{Guess: steprule.Constant{}, NullFraction: 0.5},
		Stop:        []StopRule{Certificate{}, Stall{}},
		Elements:    100,
	})
}

// Run implements [Method].
func (m DoublyStabilized) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	if gate.in.Convex() && m.Locality == nil {
		m.Locality = bundle.Classic{} // which yields to convexity
	}
	return m.Recipe().Run(gate, x0, settings)
}
