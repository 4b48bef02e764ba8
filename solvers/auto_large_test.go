package solvers_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

func TestAutoSolvesLargeProblemsInAnyUnits(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"sparse-lasso", "sparse-assignment-dual"} {
		p := problem(t, name, 1200)
		assert.Less(t, errorOn(t, p, nil, 1000), 1e-4, name)
		assert.Less(t, errorOn(t, stretched(t, p), nil, 1000), 1e-4, "%s, stretched", name)
	}
}

func TestABudgetOfABillionDelaysNothing(t *testing.T) {
	t.Parallel()
	easy := problem(t, "cb3-2", 1500)
	usual := solve(t, easy.Oracle, easy.Start, nil, solvers.Settings{})
	require.Equal(t, solvers.Converged, usual.Status)
	assert.Equal(t, usual, solve(t, easy.Oracle, easy.Start, nil, solvers.Settings{MaxEvaluations: 1e9}))

	hard := problem(t, "sparse-lad", 1200)
	cut := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Evaluations >= 4000 {
			return assert.AnError
		}
		return nil
	})
	result, err := solvers.Minimize(t.Context(), hard.Oracle, hard.Start, nil, solvers.Settings{MaxEvaluations: 1e9, Observers: []solvers.Observer{cut}})
	require.ErrorIs(t, err, assert.AnError)
	assert.Less(t, hard.RelativeError(result.F), 3*errorOn(t, hard, nil, 4000))
}

func TestAStartNearTheSolutionIsKept(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"sparse-lad", "sparse-assignment-dual"} {
		p, random := problem(t, name, 1200), rand.New(rand.NewPCG(1, 1))
		cold := errorOn(t, p, nil, 1000)
		for i, x := range p.Minimizer {
			p.Start[i] = x + 1e-4*random.NormFloat64()
		}
		warm := errorOn(t, p, nil, 1000)
		assert.Less(t, warm, p.RelativeError(valueAt(t, p.Oracle, p.Start))/10, name)
		assert.Less(t, warm, cold/10, name)
	}
}

// An observer written for the one loop reads every field, in whatever stage.
func TestObserversSeeEveryStageInTheUsersUnits(t *testing.T) {
	t.Parallel()
	p, stages := stretched(t, problem(t, "sparse-lasso", 150)), map[*solvers.Recipe]bool{}
	g := make([]float64, p.Dim())
	check := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		require.True(t, it.Recipe != nil && it.Centre != nil && it.Aggregate != nil && it.Metric != nil)
		if stages[it.Recipe] && it.Index%50 != 0 {
			return nil
		}
		stages[it.Recipe] = true
		clear(g)
		f, err := p.Oracle.Evaluate(t.Context(), slices.Clone(it.X), g)
		assert.InEpsilon(t, f, it.F, 1e-12, it.Event)
		assert.Less(t, floats.Distance(g, it.Centre.Subgradient, 2), 1e-9*floats.Norm(g, 2), it.Event)
		assert.InEpsilon(t, floats.Norm(it.Aggregate.Slope, 2), it.Stationarity.Norm, 1e-6, it.Event)
		return err
	})
	solve(t, p.Oracle, p.Start, solvers.Auto{MaxDense: 1}, solvers.Settings{MaxEvaluations: 3000, Observers: []solvers.Observer{check}})
	assert.Greater(t, len(stages), 3)
}

// Where the terms of a slope cancel at the start, its inverse is no unit for the variable.
func TestASlopeThatIsOnlyRoundingSendsNoVariableAway(t *testing.T) {
	t.Parallel()
	p := stretched(t, problem(t, "tv-denoise", 1200))
	for _, method := range []solvers.Method{solvers.Auto{}, solvers.Cooling{}} {
		assert.Less(t, errorOn(t, p, method, 1000), 1e-3, "%T", method)
	}
}

func TestAutoTurnsToAProximalDescentWhereCoolingFails(t *testing.T) {
	t.Parallel()
	p := problem(t, "ferrier4", 1200)
	assert.Less(t, errorOn(t, p, nil, 6000), 1e-2)
	assert.Greater(t, errorOn(t, p, solvers.Auto{Without: solvers.AutoDevices{Wide: true}}, 6000), 1.0)
}
