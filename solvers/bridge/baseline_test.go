package bridge_test

import (
	"context"
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

func baselineOf[M any, P interface {
	*M
	optimize.Method
}](method M) bridge.Baseline {
	return bridge.Baseline{New: func() optimize.Method {
		fresh := method
		return P(&fresh)
	}}
}

// local lists gonum's deterministic methods.
var local = map[string]bridge.Baseline{
	"LBFGS":      {},
	"BFGS":       baselineOf(optimize.BFGS{}),
	"CG":         baselineOf(optimize.CG{}),
	"NelderMead": baselineOf(optimize.NelderMead{}),
}

func forEachBaseline(t *testing.T, test func(*testing.T, bridge.Baseline)) {
	checkGoroutines(t)
	for name, method := range local {
		t.Run(name, func(t *testing.T) { test(t, method) })
	}
	t.Run("CmaEsChol", func(t *testing.T) { test(t, baselineOf(optimize.CmaEsChol{})) })
}

func TestBaselineSolvesGonumsFunctions(t *testing.T) {
	for methodName, method := range local {
		for name, c := range standard {
			result, err := solvers.Minimize(t.Context(), bridge.Oracle(problemOf(c)), c.x0, method, solvers.Settings{})
			require.NoError(t, err)
			assert.Less(t, result.F, 1e-6, "%s on %s", methodName, name)
			assert.Equal(t, solvers.Converged, result.Status, "%s on %s", methodName, name)
		}
	}
}

func TestBaselineVisitsGonumsPoints(t *testing.T) {
	for name, method := range local {
		bridged, native := &spy{}, &spy{}
		_, err := solvers.Minimize(t.Context(), bridged, farStart(), method, solvers.Settings{})
		require.NoError(t, err)
		var same optimize.Method
		if method.New != nil {
			same = method.New()
		}
		_, err = optimize.Minimize(bridge.Problem(t.Context(), native), farStart(), nil, same)
		require.NoError(t, err)
		require.GreaterOrEqual(t, len(native.points), len(bridged.points), name)
		assert.Equal(t, native.points[:len(bridged.points)], bridged.points, name)
	}
}

func TestBaselineRepeatsNoPointAtKinks(t *testing.T) {
	for name, method := range local {
		for _, n := range []int{1, 2, 5} {
			seen := map[string]bool{}
			oracle := bundle.Func(func(x, g []float64) (f float64) {
				seen[fmt.Sprint(x)] = true
				for i := range x {
					g[i] = math.Copysign(float64(i+1), x[i]-math.Pi)
					f += g[i] * (x[i] - math.Pi)
				}
				return f
			})
			result, err := solvers.Minimize(t.Context(), oracle, make([]float64, n), method, solvers.Settings{})
			require.NoError(t, err)
			assert.Equal(t, result.Evaluations, len(seen), "%s, n = %d", name, n)
		}
	}
}

func TestBaselineKeepsTheBudget(t *testing.T) {
	forEachBaseline(t, func(t *testing.T, method bridge.Baseline) {
		for budget := 1; budget <= 40; budget++ {
			oracle := &spy{}
			settings := solvers.Settings{MaxEvaluations: budget, ValueNoise: float64(budget % 2)}
			result, err := solvers.Minimize(t.Context(), oracle, farStart(), method, settings)
			require.NoError(t, err)
			assert.Equal(t, solvers.EvaluationLimit, result.Status)
			assert.Len(t, oracle.points, budget)
			assert.Equal(t, rosenbrock.Func(result.X), result.F)
		}
	})
}

func TestBaselinePassesOnWhatTheOracleDoes(t *testing.T) {
	forEachBaseline(t, func(t *testing.T, method bridge.Baseline) {
		for call := 1; call <= 20; call++ {
			_, err := solvers.Minimize(t.Context(), at(call, func() error { return errBroken }), farStart(), method, solvers.Settings{})
			require.ErrorIs(t, err, errBroken)

			ctx, cancel := context.WithCancel(t.Context())
			result, err := solvers.Minimize(ctx, at(call, func() error { cancel(); return nil }), farStart(), method, solvers.Settings{})
			require.ErrorIs(t, err, context.Canceled)
			assert.Equal(t, call, result.Evaluations)

			assert.PanicsWithValue(t, "my bug", func() {
				_, _ = solvers.Minimize(t.Context(), at(call, func() error { panic("my bug") }), farStart(), method, solvers.Settings{})
			})
		}
	})
}

func TestBaselineClaimsNoFalseConvergence(t *testing.T) {
	kink := bundle.Func(func(x, g []float64) float64 {
		g[0] = math.Copysign(1, x[0]-math.Pi)
		return math.Abs(x[0] - math.Pi)
	})
	checkGoroutines(t)
	for name, method := range local {
		for _, oracle := range []bundle.Oracle{slope, island, kink} {
			result, err := solvers.Minimize(t.Context(), oracle, []float64{1}, method, solvers.Settings{})
			require.NoError(t, err, name)
			assert.False(t, result.Status.Converged(), name)
			assert.False(t, math.IsNaN(result.X[0]) || math.IsInf(result.X[0], 0), name)
		}
	}
}

func TestBaselineAtAStationaryStart(t *testing.T) {
	forEachBaseline(t, func(t *testing.T, method bridge.Baseline) {
		result, err := solvers.Minimize(t.Context(), bowl, []float64{1, -2}, method, solvers.Settings{})
		require.NoError(t, err)
		assert.Equal(t, solvers.Converged, result.Status)
		assert.Equal(t, 1, result.Evaluations)
	})
}

func TestBaselineRetreatsIntoTheDomain(t *testing.T) {
	barrier := bundle.Func(func(x, g []float64) float64 {
		g[0] = 1 - 1/x[0]
		return x[0] - math.Log(x[0])
	})
	result, err := solvers.Minimize(t.Context(), barrier, []float64{50}, bridge.Baseline{}, solvers.Settings{})
	require.NoError(t, err)
	assert.InDelta(t, 1, result.X[0], 1e-4)
}

func TestBaselineEndsQuicklyOutsideTheDomain(t *testing.T) {
	origin := bundle.Func(func(x, g []float64) float64 { return island([]float64{1 + 1e300*x[0]}, g) })
	forEachBaseline(t, func(t *testing.T, method bridge.Baseline) {
		result, err := solvers.Minimize(t.Context(), origin, []float64{0}, method, solvers.Settings{})
		require.NoError(t, err)
		assert.Equal(t, solvers.NonFinite, result.Status)
		assert.Less(t, result.Evaluations, 200)
	})
}

func TestBaselineServesManyGoroutines(t *testing.T) {
	for _, method := range local {
		run := func() solvers.Result {
			result, err := solvers.Minimize(t.Context(), &spy{}, farStart(), method, solvers.Settings{MaxEvaluations: 200})
			assert.NoError(t, err)
			return result
		}
		want := run()
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() { assert.Equal(t, want, run()) })
		}
		group.Wait()
	}
}

// circler asks for the same point until it is told to stop.
type circler struct{ optimize.NelderMead }

func (*circler) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	tasks[0].Op = optimize.FuncEvaluation
	operations <- tasks[0]
	for task := range results {
		if task.Op != optimize.PostIteration {
			operations <- task
		}
	}
	close(operations)
}

func TestBaselineStallsWithoutEvidence(t *testing.T) {
	checkGoroutines(t)
	list := optimize.ListSearch{Locs: mat.NewDense(2, 2, []float64{3, 3, 4, 4})}
	for _, method := range []bridge.Baseline{baselineOf(circler{}), baselineOf(list)} {
		result, err := solvers.Minimize(t.Context(), bowl, []float64{5, 5}, method, solvers.Settings{})
		require.NoError(t, err)
		assert.Equal(t, solvers.Stalled, result.Status)
	}
}

func TestBaselineErrors(t *testing.T) {
	checkGoroutines(t)
	large := make([]float64, 100_000)
	for want, method := range map[string]bridge.Baseline{
		"returned nil":           {New: func() optimize.Method { return nil }},
		"Hess":                   baselineOf(optimize.Newton{}),
		"74.5 GiB":               baselineOf(optimize.BFGS{}),
		"no rows":                baselineOf(optimize.ListSearch{Locs: &mat.Dense{}}),
		"IterationRestartFactor": baselineOf(optimize.CG{IterationRestartFactor: -1}),
	} {
		result, err := solvers.Minimize(t.Context(), slope, large, method, solvers.Settings{})
		require.ErrorContains(t, err, want)
		assert.Equal(t, solvers.Failed, result.Status)
	}
}
