package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// GradientSampling is the method of Burke, Lewis and Overton (2005), in Kiwiel's
// (2007) form with a direction that is not normalized:
//
//	d = −(the shortest convex combination of the gradients sampled within r of x)
//
// with a weak Wolfe search. It converges when both ‖d‖ and r are below ε. An
// iteration costs more than n evaluations, so it suits small n.
//
// It has the fields of [Recipe]. Those left zero take the parts that
// [GradientSampling.Recipe] shows. Its locality rule gives β = 0, so a stop rule
// that replaces its own must not rely on β̃.
type GradientSampling Recipe

// Recipe returns the method with every part filled in.
func (m GradientSampling) Recipe() Recipe {
	return Recipe(m).or(Recipe{
		Locality:    noLocality{},
		Metric:      metric.Proximal{Weight: 1, Fixed: true},
		Direction:   direction.Plain{},
		Aggregation: aggregation.Sampling{},
		Step:        steprule.WeakWolfe{},
		Stop:        []StopRule{nearbyStationary{}, Stall{NullSteps: 10}},
		Elements:    300,
	})
}

// Run implements [Method].
func (m GradientSampling) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return m.Recipe().Run(gate, x0, settings)
}

// noLocality trusts every element alike.
type noLocality struct{}

func (noLocality) Validate() error                                  { return nil }
func (noLocality) Tilts() bool                                      { return false }
func (noLocality) Measure(bundle.Position) (locality, tilt float64) { return 0, 0 }

// nearbyStationary reports [Converged] when ‖ξ̃‖ and the distance of its elements are at most ε.
type nearbyStationary struct{}

func (r nearbyStationary) Start(bundle.Run) (StopState, error) { return r, nil }

func (nearbyStationary) Check(it *Iteration) Status {
	if max(it.Stationarity.Norm, it.Stationarity.UntiltedNorm, it.Aggregate.Distance) <= it.Run.Tolerance {
		return Converged
	}
	return Running
}
