package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// BFGS is the dense BFGS method with a weak Wolfe search, which works well on
// nonsmooth functions (Lewis and Overton 2013). It aggregates only when a search
// fails, so at a kink it usually ends as [Stalled] rather than [Converged].
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [BFGS.Recipe] shows.
type BFGS Recipe

// Recipe returns the method with every part filled in.
func (m BFGS) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.Classic{},
		Metric:      metric.Dense{},
		Direction:   direction.Plain{},
		Aggregation: aggregation.TwoPoint{},
		Step:        steprule.WeakWolfe{Test: steprule.Descent{Fraction: 1e-4}},
		Stop:        []StopRule{Stationary{}, Stall{SeriousSteps: 50, ValueChange: 1e-12, NullSteps: 5}},
		Elements:    3,
	})
}

// Run implements [Method].
func (m BFGS) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return m.Recipe().Run(gate, x0, settings)
}
