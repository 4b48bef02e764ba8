package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// InexactProximal is the inexact proximal bundle method of Hare, Sagastizábal and
// Solodov (2016). It has no line search: the whole bundle is tilted about each
// centre, by one η.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [InexactProximal.Recipe] shows.
type InexactProximal Recipe

// Recipe returns the method with every part filled in.
func (m InexactProximal) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.SharedTilt{},
		Metric:      metric.Proximal{},
		Direction:   direction.Plain{},
		Aggregation: aggregation.Full{},
		Step:        steprule.Constant{},
		Stop:        []StopRule{Stationary{}, Stall{}},
		Elements:    50,
	})
}

// Run implements [Method].
func (m InexactProximal) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return m.Recipe().Run(gate, x0, settings)
}
