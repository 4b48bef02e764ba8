package conformance

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// reshiftedRuns generates runs under bounds, with a reviser, in which the correction comes and goes.
func reshiftedRuns() *rapid.Generator[wholeRun] {
	return rapid.Custom(func(t *rapid.T) wholeRun {
		s := Scenarios().Draw(t, "scenario")
		s.Settings.Lower, s.Settings.Upper = drawBox(t, len(s.Function.Start), s.Function.Width)
		return wholeRun{Declaration{Method: solvers.Recipe{
			Metric:      pick[metric.Metric](t, "metric", metric.Dense{}, metric.LMBM{}, metric.Proximal{}, metric.Diagonal{}),
			Aggregation: aggregation.Full{}, Direction: direction.Corrected{Correction: pick(t, "ϱ", 0.1, 0.4, 1e-12)},
		}}, s}
	})
}

func TestRevisionsAreOptimalForTheirOwnShift(t *testing.T) {
	t.Parallel()
	run(t, []check{inRuns(reshiftedRuns(), optimalWeights)})
}

// The monitor is shown even weights, but only where the shift has just changed.
func TestBadWeightsAreCaughtWhereTheShiftChanges(t *testing.T) {
	t.Parallel()
	for seed := range 200 {
		r, monitor, shift := reshiftedRuns().Example(seed), &Monitor{only: optimalWeights}, 0.0
		_, err := r.Scenario.Solve(r.Method.Method, solvers.ObserverFunc(func(it *solvers.Iteration) error {
			shown := *it
			if k := len(it.Revision.Weights); k > 1 && it.Event == "" && it.Metric.Shift() != shift && norm(it.Normal) > 0 {
				shown.Revision.Weights = filled(k, 1/float64(k))
			}
			shift = it.Metric.Shift()
			return monitor.Observe(&shown)
		}))
		if err != nil {
			require.ErrorContains(t, err, "law optimal-weights")
			return
		}
	}
	require.Fail(t, "even weights passed in every run")
}
