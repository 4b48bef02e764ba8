package conformance

import (
	"math"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// Recipes generates combinations of the built-in parts, the unsafe ones aside,
// with varied parameters and memories small enough to overflow.
func Recipes() *rapid.Generator[solvers.Recipe] {
	return rapid.Custom(func(t *rapid.T) solvers.Recipe {
		return solvers.Recipe{
			Locality:    drawLocality(t),
			Metric:      drawMetric(t),
			Direction:   drawDirection(t),
			Aggregation: pick[aggregation.Rule](t, "aggregation", aggregation.ThreePoint{}, aggregation.Full{}, aggregation.TwoPoint{}),
			Step:        drawStepRule(t),
			Stop:        drawStopRules(t),
			Elements:    pick(t, "elements", 0, 3, 6),
		}
	})
}

func drawLocality(t *rapid.T) bundle.Locality {
	gamma := pick(t, "gamma", 0, 1e-6, 10)
	return pick[bundle.Locality](t, "locality", bundle.Tilted{Gamma: gamma}, bundle.Classic{Gamma: gamma}, bundle.SharedTilt{Gamma: gamma})
}

func drawMetric(t *rapid.T) metric.Metric {
	pairs, scale := pick(t, "pairs", 0, 1, 3), pick(t, "scale", 0, 1e-3, 100)
	return pick[metric.Metric](t, "metric",
		metric.LMBM{Pairs: pairs, Scale: scale}, metric.Dense{Scale: scale}, metric.Proximal{Weight: scale},
		metric.LSR1{Pairs: pairs, Scale: scale}, metric.LBFGS{Pairs: pairs, Scale: scale}, metric.Diagonal{Scale: scale},
		metric.LMBM{Pairs: pairs, Reopen: 1, NoDoubling: true}, metric.Proximal{Weight: scale, Fixed: true},
		metric.DiagonalLBFGS{Pairs: pairs, Scale: scale})
}

func drawDirection(t *rapid.T) direction.Rule {
	length := pick(t, "length", 0, math.MaxFloat64, 0.1)
	return pick[direction.Rule](t, "direction",
		direction.Corrected{MaxLength: length}, direction.Plain{MaxLength: length}, direction.Corrected{Correction: 0.1, MaxLength: length})
}

func drawStepRule(t *rapid.T) steprule.Rule {
	test := steprule.Descent{Fraction: pick(t, "fraction", 0, 1e-4, 0.1), Memory: pick(t, "memory", 0, 3), Slack: pick(t, "slack", 0.0, 2)}
	return pick[steprule.Rule](t, "step",
		steprule.Constant{Test: test}, steprule.Polyhedral{Test: test}, steprule.LineSearch{Test: test}, steprule.WeakWolfe{Test: test},
		steprule.Extrapolating{Test: test}, steprule.Constant{T: 0.3, Test: test}, steprule.LineSearch{Guess: steprule.Constant{}, Test: test, NullFraction: 0.5, Retries: 2})
}

func drawStopRules(t *rapid.T) []solvers.StopRule {
	return pick(t, "stop", nil,
		[]solvers.StopRule{solvers.Stationary{}},
		[]solvers.StopRule{solvers.Stall{SeriousSteps: 2, NullSteps: 3}},
		[]solvers.StopRule{solvers.Certificate{}, solvers.Plateau{Window: 50}})
}
