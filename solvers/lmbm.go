package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// LMBM is the classic limited memory bundle method of Haarala, Miettinen and
// Mäkelä (2004, 2007): untilted elements, and a line search that ends in a
// serious or a null step.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [LMBM.Recipe] shows.
type LMBM Recipe

// Recipe returns the method with every part filled in.
func (m LMBM) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.Classic{},
		Metric:      metric.LMBM{},
		Direction:   direction.Corrected{},
		Aggregation: aggregation.ThreePoint{},
		Step:        steprule.LineSearch{Test: steprule.Descent{Fraction: 1e-4}},
		Stop:        []StopRule{Stationary{}, Stall{}},
		Elements:    16,
	})
}

// Run implements [Method].
func (m LMBM) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return m.Recipe().Run(gate, x0, settings)
}
