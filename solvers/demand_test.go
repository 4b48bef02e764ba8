package solvers_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// hasty is an oracle whose answers are low by all of the Accuracy, whatever the Target.
type hasty struct {
	bundle.Oracle
	coarse, tooLow int
}

func (h *hasty) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	f, err := h.Oracle.Evaluate(ctx, x, g)
	if demand := bundle.DemandOf(ctx); demand.Accuracy > 0 {
		f, demand.Coarse, h.coarse = f-demand.Accuracy, true, h.coarse+1
		if f <= demand.Target {
			h.tooLow++
		}
	}
	return f, err
}

func chainedLQ(t *testing.T) problems.Problem {
	p, err := problems.New("chained-lq", 5)
	require.NoError(t, err)
	return p
}

func exactCentres(t *testing.T, p problems.Problem) solvers.Observer {
	return solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if !it.StandIn {
			require.Equal(t, valueAt(t, p.Oracle, it.X), it.F)
		}
		return nil
	})
}

func TestCoarseAnswerIsNeverTheCentreOrTheResult(t *testing.T) {
	p := chainedLQ(t)
	for _, method := range []solvers.Method{
		solvers.Auto{}, solvers.ProximalBundle{}, solvers.BFGS{}, solvers.DoublyStabilized{},
		solvers.InexactLMBM{Step: steprule.Polyhedral{Test: steprule.Descent{Memory: 3, Slack: 2}}},
	} {
		oracle := &hasty{Oracle: p.Oracle}
		for _, declared := range []float64{0, 0.01} {
			for _, budget := range []int{2, 3, 4, 7, 20, 21, 2000} {
				result := solve(t, oracle, p.Start, method, solvers.Settings{MaxEvaluations: budget, ValueNoise: declared, Observers: []solvers.Observer{exactCentres(t, p)}})
				require.Equal(t, valueAt(t, p.Oracle, result.X), result.F, "%T with %d evaluations", method, budget)
				if budget == 2000 && declared == 0 {
					assert.Less(t, p.RelativeError(result.F), 1e-4, "%T", method)
				}
			}
		}
		assert.Positive(t, min(oracle.tooLow, oracle.coarse-oracle.tooLow), "%T", method)
	}
}

func TestDemandHoldsUnderBoundsAndUnits(t *testing.T) {
	p := chainedLQ(t)
	oracle := &hasty{Oracle: p.Oracle}
	method := oneStage{solvers.ProximalBundle{}.Recipe(), []float64{1, 2, 0.5, 1, 2}}
	result := solve(t, oracle, p.Start, method, solvers.Settings{Upper: []float64{0.5, 0.5, 0.5, 0.5, 0.5}})
	assert.InDelta(t, -4, result.F, 1e-4)
	assert.Equal(t, valueAt(t, p.Oracle, result.X), result.F)
	assert.Positive(t, oracle.coarse)
}

// demandFunc is an oracle that sees its demand.
type demandFunc func(d *bundle.Demand, x, g []float64) float64

func (f demandFunc) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	return f(bundle.DemandOf(ctx), x, g), nil
}

func TestTargetIsWhatTheDescentTestRemembers(t *testing.T) {
	var demands []bundle.Demand
	oracle := demandFunc(func(d *bundle.Demand, x, g []float64) float64 {
		demands, g[0] = append(demands, *d), 1
		return x[0]
	})
	method := solvers.InexactLMBM{Step: steprule.Constant{Test: steprule.Descent{Memory: 3, Slack: 2}}}
	solve(t, oracle, []float64{10}, method, solvers.Settings{MaxEvaluations: 6, ValueNoise: 0.25})
	later := func(target float64) bundle.Demand { return bundle.Demand{Target: target, Accuracy: 1} }
	assert.Equal(t, []bundle.Demand{{Target: math.Inf(1)}, later(10.5), later(10.5), later(10.5), later(9.5), later(8.5)}, demands)
}

// reckless accepts every step, and declares no test.
type reckless struct{}

func (r reckless) Start(bundle.Run) (steprule.State, error) { return r, nil }

func (reckless) Search(line *steprule.Line) (steprule.Verdict, error) {
	_, err := line.Try(1)
	return steprule.Serious, err
}

func TestRuleThatAcceptsARiseStillHasExactCentres(t *testing.T) {
	p := chainedLQ(t)
	oracle := &hasty{Oracle: p.Oracle}
	method := solvers.Recipe{Step: reckless{}, Metric: metric.Proximal{Weight: 10, Fixed: true}, Direction: direction.Plain{}}
	settings := solvers.Settings{MaxEvaluations: 200, ValueNoise: 1e-9, Observers: []solvers.Observer{exactCentres(t, p)}}
	result := solve(t, oracle, p.Start, method, settings)
	assert.Equal(t, valueAt(t, p.Oracle, result.X), result.F)
	assert.Equal(t, 1, oracle.coarse-oracle.tooLow)
}

func TestCoarseAnswerToADemandForAnExactOneIsAnError(t *testing.T) {
	always := demandFunc(func(d *bundle.Demand, x, g []float64) float64 { d.Coarse = true; return bowl(x, g) })
	_, err := solvers.Minimize(t.Context(), always, []float64{1}, nil, solvers.Settings{})
	require.ErrorContains(t, err, "Coarse at evaluation 1")
}

func TestWrappersThatNeedExactValuesMakeNoDemand(t *testing.T) {
	p := chainedLQ(t)
	oracle := &hasty{Oracle: p.Oracle}
	differenced, err := noise.FiniteDifference{}.Wrap(oracle, noise.Run{})
	require.NoError(t, err)
	solve(t, differenced, p.Start, solvers.ProximalBundle{}, solvers.Settings{})
	assert.Zero(t, oracle.coarse)
}

func TestDisguiseConvertsTheDemand(t *testing.T) {
	var seen bundle.Demand
	p := chainedLQ(t)
	p.Oracle = demandFunc(func(d *bundle.Demand, _, _ []float64) float64 { seen, d.Coarse = *d, true; return 0 })
	p, err := problems.Disguise{ScaleF: 4, Offset: 1}.Apply(p)
	require.NoError(t, err)
	demand := bundle.Demand{Target: 9, Accuracy: 2}
	_, err = p.Oracle.Evaluate(bundle.WithDemand(t.Context(), &demand), p.Start, make([]float64, p.Dim()))
	require.NoError(t, err)
	assert.Equal(t, bundle.Demand{Target: 2, Accuracy: 0.5}, seen)
	assert.Equal(t, bundle.Demand{Target: 9, Accuracy: 2, Coarse: true}, demand)
}

func TestConstraintsGetExactAnswers(t *testing.T) {
	p := chainedLQ(t)
	oracle := &hasty{Oracle: p.Oracle}
	limit := bundle.Func(func(x, g []float64) float64 { g[0] = 1; return x[0] })
	result := solve(t, oracle, p.Start, solvers.ProximalBundle{}, solvers.Settings{Inequalities: []bundle.Oracle{limit}, MaxEvaluations: 100})
	assert.Equal(t, valueAt(t, p.Oracle, result.X), result.F)
	assert.Zero(t, oracle.coarse)
}
