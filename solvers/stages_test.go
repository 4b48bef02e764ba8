package solvers_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// inTurn runs stages one after another.
func inTurn(list ...solvers.Stage) solvers.Method {
	return methodFunc(func(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (result solvers.Result, err error) {
		stages, point := solvers.NewStages(gate, settings), solvers.Point{X: x0}
		err = point.Evaluate(gate)
		for _, stage := range list {
			if err == nil {
				result, err = stages.Run(stage, &point)
			}
		}
		return stages.Finish(result, err)
	})
}

// The second stage takes over the vectors of the first, and must find nothing in them.
func TestAStageEqualsARunFromItsStart(t *testing.T) {
	p := mifflin(t, 10)
	first := solvers.InexactProximal{Stop: []solvers.StopRule{stopAt(21, solvers.Stalled)}}.Recipe()
	for _, second := range []solvers.Recipe{{}, solvers.ProximalBundle{}.Recipe(), {Metric: metric.Dense{}}, {Metric: metric.Diagonal{}}} {
		settings := solvers.Settings{Tolerance: 1e-3}
		second.KeepIterates = true // as a stage does
		second.Stop = []solvers.StopRule{solvers.Stationary{}, solvers.Allowance{Evaluations: 200}}
		_, both := traced(t, p.Oracle, p.Start, inTurn(solvers.Stage{Recipe: first}, solvers.Stage{Recipe: second, Settings: settings, Reason: "next"}), solvers.Settings{})
		both = both[20:]
		require.Equal(t, "next", both[0].Event)

		_, alone := traced(t, p.Oracle, both[0].X, second, settings)
		alone[0].Event = "next"
		for k := range alone {
			alone[k].Index += 20
			alone[k].Evaluations += 20
		}
		assert.Equal(t, alone, both)
	}
}

func TestAStageInheritsWhatItDoesNotSet(t *testing.T) {
	var run bundle.Run
	watch := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		run = it.Run
		return nil
	})
	solve(t, valley, []float64{-1.2, 1}, inTurn(solvers.Stage{Settings: solvers.Settings{ValueNoise: 4}}),
		solvers.Settings{Tolerance: 1, ValueNoise: 2, SubgradientNoise: 3, MaxEvaluations: 3, Observers: []solvers.Observer{watch}})
	assert.Equal(t, []float64{1, 4, 3}, []float64{run.Tolerance, run.ValueNoise, run.SubgradientNoise})
}

func TestBudgetEndsAllStages(t *testing.T) {
	result, entries := traced(t, valley, []float64{-1.2, 1}, inTurn(solvers.Stage{Reason: "a"}, solvers.Stage{Reason: "b"}), solvers.Settings{MaxEvaluations: 5})
	assert.Equal(t, solvers.EvaluationLimit, result.Status)
	assert.Equal(t, solvers.EvaluationLimit, entries[len(entries)-1].Status)
	assert.Equal(t, []string{"a"}, eventsOf(entries))
}

func TestMisusedMethodsAreErrors(t *testing.T) {
	for want, method := range map[string]solvers.Method{
		"solvers.Recipe.Elements is 2":     inTurn(solvers.Stage{}, solvers.Stage{Recipe: solvers.Recipe{Elements: 2}}),
		"solvers.Settings.Tolerance is -1": inTurn(solvers.Stage{Settings: solvers.Settings{Tolerance: -1}}),
		"needs an evaluated point": methodFunc(func(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
			return solvers.NewStages(gate, settings).Run(solvers.Stage{}, &solvers.Point{X: x0})
		}),
		"lengths 2 and 1": methodFunc(func(gate *solvers.Gate, x0 []float64, _ solvers.Settings) (solvers.Result, error) {
			_, _ = gate.Evaluate(x0, slices.Clone(x0[:1])) // the error counts even if ignored
			return solvers.Result{Status: solvers.Converged}, nil
		}),
		`status "running"`: methodFunc(func(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error) {
			return solvers.Result{}, nil
		}),
	} {
		result, err := solvers.Minimize(context.Background(), valley, []float64{-1.2, 1}, method, solvers.Settings{})
		assert.ErrorContains(t, err, want)
		assert.Equal(t, solvers.Failed, result.Status, want)
		assert.Len(t, result.X, 2, want)
	}
}
