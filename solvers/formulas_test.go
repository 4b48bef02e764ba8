package solvers_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

func TestStationaryAddsTheLocalityToTheNorm(t *testing.T) {
	state, err := solvers.Stationary{}.Start(bundle.Run{Tolerance: 1})
	require.NoError(t, err)
	for locality, want := range map[float64]solvers.Status{0.25: solvers.Converged, 0.3: solvers.Running} {
		var it solvers.Iteration
		it.Stationarity.W, it.Stationarity.Norm, it.Stationarity.Locality = 2*locality, 1.2, locality
		assert.Equal(t, want, state.Check(&it), "1.2²/2 + %g against 1", locality)
	}
}

func TestStallRestartsForAsLongAsThatGains(t *testing.T) {
	state, err := solvers.Stall{SeriousSteps: 1}.Start(bundle.Run{Tolerance: 1})
	require.NoError(t, err)
	var got []solvers.Status
	for _, f := range []float64{5, 4, 3.995} {
		var it solvers.Iteration
		it.F = f
		require.Equal(t, solvers.Running, state.Check(&it))
		got = append(got, state.Check(&it))
	}
	assert.Equal(t, []solvers.Status{solvers.Restart, solvers.Restart, solvers.Stalled}, got)
}

// stepWatcher is the metric D = 4I, which shows the test every step.
type stepWatcher func(*metric.Step)

func (w stepWatcher) Start(bundle.Run) (metric.State, error) { return &w, nil }
func (stepWatcher) Reset([]float64)                          {}
func (stepWatcher) Apply(dst, v []float64)                   { floats.ScaleTo(dst, 4, v) }
func (w stepWatcher) Update(step *metric.Step)               { w(step) }

func TestPartsSeeTheTiltedSlopeAndTheLinearizationError(t *testing.T) {
	steps, nullSteps := 0, 0
	method := solvers.InexactLMBM{Step: steprule.Constant{T: 0.5}, Metric: stepWatcher(func(step *metric.Step) {
		steps++
		assert.InEpsilon(t, step.SS, step.Error, 1e-9, "for ‖x‖², α = ‖s‖²")
	})}
	observer := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Verdict == steprule.Null {
			nullSteps++
			assert.InEpsilon(t, floats.Dot(it.Direction, it.Element.Slope), it.Trial.Slope, 1e-9)
		}
		return nil
	})
	solve(t, bundle.Func(bowl), []float64{0.1, 0.2}, method, solvers.Settings{MaxEvaluations: 4, Observers: []solvers.Observer{observer}})
	assert.Positive(t, min(steps, nullSteps))
}
