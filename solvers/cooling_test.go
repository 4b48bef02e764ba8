package solvers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func problem(t *testing.T, name string, n int) problems.Problem {
	p, err := problems.New(name, n)
	require.NoError(t, err)
	return p
}

func stretched(t *testing.T, p problems.Problem) problems.Problem {
	p, err := problems.Disguise{Stretch: 1e6, Seed: 5}.Apply(p)
	require.NoError(t, err)
	return p
}

func errorOn(t *testing.T, p problems.Problem, method solvers.Method, budget int) float64 {
	return p.RelativeError(solve(t, p.Oracle, p.Start, method, solvers.Settings{MaxEvaluations: budget}).F)
}

func TestCoolingBeatsLimitedMemoryAmongManyKinks(t *testing.T) {
	p := problem(t, "sparse-lad", 1200)
	assert.Greater(t, errorOn(t, p, solvers.InexactLMBM{}, 800), 1e-3)
	assert.Less(t, errorOn(t, p, solvers.Cooling{}, 800), 1e-3)
	assert.Less(t, errorOn(t, stretched(t, p), solvers.Cooling{}, 800), 1e-3, "in other units")
}

func TestDiagonalLBFGSDoesNotCollapse(t *testing.T) {
	p := problem(t, "sparse-lasso", 1200)
	learned := errorOn(t, p, solvers.InexactLMBM{Metric: metric.DiagonalLBFGS{Scale: 100}}, 1500)
	assert.Less(t, learned, 1e-4)
	assert.Less(t, learned, errorOn(t, p, solvers.InexactLMBM{}, 1500)/10)
}

func TestMethodsWithoutADescentTestNeverClaim(t *testing.T) {
	for _, method := range []solvers.Method{solvers.Adam{}, solvers.Cooling{}, solvers.Adam{Steps: 400}, solvers.Cooling{Steps: 400}} {
		result := solve(t, separable(absolute), filled(5, 0), method, solvers.Settings{MaxEvaluations: 1000})
		assert.Less(t, result.F, 1e-2, "%#v", method)
		assert.Contains(t, []solvers.Status{solvers.EvaluationLimit, solvers.Stalled}, result.Status, "%#v", method)
	}
}

func TestAdamFollowsItsFormula(t *testing.T) {
	const rate, steps = 0.5, 6
	_, entries := traced(t, separable(squared), []float64{4}, solvers.Adam{Rate: rate, Steps: steps}, solvers.Settings{})
	x, m, v := 4.0, 0.0, 0.0
	for k := range steps {
		assert.InDelta(t, x, entries[k].X[0], 1e-12, "step %d", k)
		g, count := 2*(x-1), float64(k+1)
		m, v = 0.9*m+0.1*g, 0.999*v+0.001*g*g
		x -= rate * (1 + math.Cos(math.Pi*float64(k)/steps)) / 2 * m / (1 - math.Pow(0.9, count)) / (math.Sqrt(v/(1-math.Pow(0.999, count))) + 1e-8)
	}
}

func TestCreepTellsSteadyFromGeometricProgress(t *testing.T) {
	endOf := func(rule solvers.Creep, f func(k float64) float64) int {
		state, err := rule.Start(bundle.Run{})
		require.NoError(t, err)
		for k := 1; k < 400; k++ {
			if state.Check(&solvers.Iteration{Evaluations: k, F: f(float64(k))}) != solvers.Running {
				return k
			}
		}
		return 0
	}
	steady := func(k float64) float64 { return -k }
	assert.Equal(t, 101, endOf(solvers.Creep{}, steady))
	assert.Zero(t, endOf(solvers.Creep{Least: 50}, steady))
	assert.Zero(t, endOf(solvers.Creep{}, func(k float64) float64 { return math.Pow(0.2, k/50) }))
	assert.Equal(t, 101, endOf(solvers.Creep{}, func(k float64) float64 { return math.Pow(0.4, k/50) }))
}
