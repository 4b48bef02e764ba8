package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// InexactLMBM is the inexact limited memory bundle method of Lampainen, Joki,
// Karmitsa and Mäkelä (arXiv:2604.08067). Its tilted elements make a line search
// unnecessary, so it evaluates once an iteration, and it tolerates noise. Its
// defaults suit problems where x and f are of order one.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [InexactLMBM.Recipe] shows.
type InexactLMBM Recipe

// Recipe returns the method with every part filled in.
func (m InexactLMBM) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.Tilted{},
		Metric:      metric.LMBM{},
		Direction:   direction.Corrected{},
		Aggregation: aggregation.ThreePoint{},
		Step:        steprule.Polyhedral{Test: steprule.Descent{Memory: 3}},
		Stop:        []StopRule{Stationary{}, Stall{}},
		Elements:    16,
	})
}

// Run implements [Method].
func (m InexactLMBM) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return m.Recipe().Run(gate, x0, settings)
}
