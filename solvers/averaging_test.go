package solvers_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestMinibatchFitsAreAveraged(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"survey-lad-raw", "survey-hinge"} {
		p := problem(t, name, 15)
		for _, c := range []struct {
			method solvers.Method
			good   bool
		}{{solvers.Auto{}, true}, {solvers.Averaging{}, true}, {solvers.Auto{Without: solvers.AutoDevices{Averaging: true}}, false}} {
			sampled, err := noise.Minibatch{Size: 32}.Wrap(p.Oracle, noise.Run{Seed: 7})
			require.NoError(t, err)
			result := solve(t, sampled, p.Start, c.method, solvers.Settings{})
			excess := p.RelativeError(valueAt(t, p.Oracle, result.X))
			assert.Equal(t, c.good, excess < 5e-4, "%s, %+v: %g", name, c.method, excess)
			assert.Positive(t, result.Noise)
		}
	}
}

// Mean-zero noise has no floor, so a lower tolerance must buy a lower error.
func TestAveragingGoesOnToTheTolerance(t *testing.T) {
	exact, spent := separable(squared), 0
	for _, tolerance := range []float64{1e-2, 1e-4} {
		noisy, err := noise.Gaussian{Value: 0.3, Subgradient: 0.3}.Wrap(exact, noise.Run{Seed: 1})
		require.NoError(t, err)
		result := solve(t, noisy, filled(4, 0), nil, solvers.Settings{Tolerance: tolerance, MaxEvaluations: 1e9})
		assert.Equal(t, solvers.NoiseFloor, result.Status)
		assert.Less(t, valueAt(t, exact, result.X), 3*tolerance)
		assert.Greater(t, result.Evaluations, spent)
		spent = result.Evaluations
	}
}

func TestAveragingEndsWhereNoiseHasAFloor(t *testing.T) {
	for _, model := range []noise.Model{noise.Rounding{Digits: 3}, noise.Bias{Value: 0.01, Subgradient: 0.01}, noise.N3{Level: 0.1}} {
		p := problem(t, "cb3-1", 10)
		noisy, err := model.Wrap(p.Oracle, noise.Run{Seed: 1})
		require.NoError(t, err)
		bounds, _ := model.Bounds()
		result := solve(t, noisy, p.Start, nil, solvers.Settings{MaxEvaluations: 1e9, ValueNoise: bounds.Value, SubgradientNoise: bounds.Subgradient})
		assert.Less(t, result.Evaluations, 20_000, "%T: %v", model, result.Status)
		assert.Less(t, p.RelativeError(valueAt(t, p.Oracle, result.X)), 1e-2, "%T", model)
	}
}

func TestAnInterruptedAveragingKeepsItsLatestMean(t *testing.T) {
	p := problem(t, "survey-lad", 15)
	sampled, err := noise.Minibatch{Size: 32}.Wrap(p.Oracle, noise.Run{Seed: 7})
	require.NoError(t, err)
	stop := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Evaluations > 10_000 {
			return solvers.ErrStop
		}
		return nil
	})
	result := solve(t, sampled, p.Start, nil, solvers.Settings{MaxEvaluations: 1e9, Tolerance: 1e-9, Observers: []solvers.Observer{stop}})
	assert.Equal(t, solvers.Stopped, result.Status)
	assert.Less(t, p.RelativeError(valueAt(t, p.Oracle, result.X)), 2e-4)
}
