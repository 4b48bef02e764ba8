package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// ProximalBundle is the proximal bundle method of Kiwiel (1990) in the nonconvex
// form of Mäkelä and Neittaanmäki (1992). It aggregates the whole bundle before
// every direction, which costs more an iteration and saves evaluations.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [ProximalBundle.Recipe] shows, or under [Settings.Convex] no γ and 200 elements.
type ProximalBundle Recipe

// Recipe returns the method with every part filled in.
func (m ProximalBundle) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    bundle.Classic{},
		Metric:      metric.Proximal{},
		Direction:   direction.Plain{},
		Aggregation: aggregation.Full{},
		Step:        steprule.LineSearch{Guess: steprule.Constant{}, NullFraction: 0.5},
		Stop:        []StopRule{Stationary{}, Stall{}},
		Elements:    100,
	})
}

// convexElements is the default under [Settings.Convex], where no cut goes out of date.
const convexElements = 200

// Run implements [Method].
func (m ProximalBundle) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	if gate.in.Convex() && m.Elements == 0 {
		m.Elements = convexElements
	}
	return m.Recipe().Run(gate, x0, settings)
}
