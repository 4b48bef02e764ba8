package solvers_test

import (
	"context"
	"fmt"
	"math"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

func stopAfter(index int) solvers.ObserverFunc {
	return func(it *solvers.Iteration) error {
		if it.Index >= index {
			return fmt.Errorf("enough: %w", solvers.ErrStop)
		}
		return nil
	}
}

// atLeastTwo is the constraint x₀ ≥ 2, under which taxicab's minimum is 1.
var atLeastTwo = []bundle.Oracle{bundle.Func(func(x, g []float64) float64 { g[0] = -1; return 2 - x[0] })}

func TestRunEndsAtTheFirstPointOnTarget(t *testing.T) {
	for _, method := range []solvers.Method{nil, solvers.LMBM{}, solvers.Adam{}, bridge.Baseline{}} {
		for _, noise := range []float64{0, 0.25} {
			var values []float64
			oracle := bundle.Func(func(x, g []float64) float64 {
				values = append(values, taxicab(x, g)-3)
				return values[len(values)-1]
			})
			result := solve(t, oracle, filled(3, 5), method, solvers.Settings{Target: new(0.0), ValueNoise: noise})
			assert.Equal(t, solvers.TargetReached, result.Status)
			assert.Equal(t, values[len(values)-1], result.F)
			for i, f := range values {
				assert.Equal(t, i == len(values)-1, f+noise <= 0)
			}
		}
	}
	_, err := solvers.Minimize(t.Context(), taxicab, []float64{1}, nil, solvers.Settings{Target: new(math.NaN())})
	assert.ErrorContains(t, err, "Target")
}

func TestOnlyAFeasiblePointMeetsTheTarget(t *testing.T) {
	for _, x0 := range [][]float64{{1, 2}, {2, 2}, {9, 9}} {
		result := solve(t, taxicab, x0, nil, solvers.Settings{Target: new(1.5), Inequalities: atLeastTwo})
		assert.Equal(t, solvers.TargetReached, result.Status)
		assert.LessOrEqual(t, result.F, 1.5)
		assert.LessOrEqual(t, result.Violation, 1e-6)
		assert.Equal(t, valueAt(t, taxicab, result.X), result.F)
	}
	assert.Equal(t, solvers.Converged, solve(t, taxicab, []float64{1, 2}, nil, solvers.Settings{Target: new(0.5), Inequalities: atLeastTwo}).Status)
}

func TestObserverStopsARun(t *testing.T) {
	p := mifflin(t, 10)
	for _, method := range []solvers.Method{nil, solvers.LMBM{}, solvers.Adam{}} {
		for _, constraints := range [][]bundle.Oracle{nil, atLeastTwo} {
			result, trace := traced(t, p.Oracle, filled(10, 3), method, solvers.Settings{Inequalities: constraints, Observers: []solvers.Observer{stopAfter(3)}})
			assert.Equal(t, solvers.Stopped, result.Status)
			require.Len(t, trace, 4, "a later observer sees three iterations and the end")
		}
	}
	late := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Status != solvers.Running {
			return solvers.ErrStop
		}
		return nil
	})
	assert.Equal(t, solvers.Converged, solve(t, taxicab, filled(2, 5), nil, solvers.Settings{Observers: []solvers.Observer{late}}).Status)
}

// answer makes up to count evaluations.
func answer(t *testing.T, run *solvers.AskTell, count int) {
	for x, ok := run.Ask(); ok && count > 0; x, ok = run.Ask() {
		g := make([]float64, len(x))
		require.NoError(t, run.Tell(taxicab(x, g), g))
		count--
	}
}

// A goroutine that outlives the function of a synctest fails it.
func TestAskTell(t *testing.T) {
	x0 := filled(3, 5)
	for name, test := range map[string]func(*testing.T){
		"is Minimize": func(t *testing.T) {
			settings := solvers.Settings{Upper: filled(3, 2.5), Inequalities: atLeastTwo}
			run := solvers.NewAskTell(t.Context(), x0, nil, settings)
			answer(t, run, math.MaxInt)
			for range 2 {
				result, err := run.Close()
				require.NoError(t, err)
				assert.Equal(t, solve(t, taxicab, x0, nil, settings), result)
			}
		},
		"closed early, resumes": func(t *testing.T) {
			settings := solvers.Settings{Checkpoint: checkpointIn(t)}
			run := solvers.NewAskTell(context.Background(), x0, nil, settings)
			answer(t, run, 7)
			result, err := run.Close()
			require.NoError(t, err)
			assert.Equal(t, solvers.Stopped, result.Status)
			assert.Equal(t, 7, result.Evaluations)
			assert.Error(t, run.Tell(0, x0))

			run = solvers.NewAskTell(context.Background(), x0, nil, settings)
			answer(t, run, math.MaxInt)
			result, err = run.Close()
			require.NoError(t, err)
			assert.Equal(t, solve(t, taxicab, x0, nil, solvers.Settings{}), result)
		},
		"cancelled and never closed": func(t *testing.T) {
			ctx, cancel := context.WithCancel(context.Background())
			answer(t, solvers.NewAskTell(ctx, x0, nil, solvers.Settings{}), 3)
			cancel()
		},
		"cancelled": func(t *testing.T) {
			ctx, cancel := context.WithCancel(context.Background())
			run := solvers.NewAskTell(ctx, x0, nil, solvers.Settings{})
			answer(t, run, 3)
			cancel()
			_, ok := run.Ask()
			assert.False(t, ok)
			result, err := run.Close()
			assert.ErrorIs(t, err, context.Canceled)
			assert.LessOrEqual(t, result.F, 9.0)
		},
		"misused": func(t *testing.T) {
			run := solvers.NewAskTell(context.Background(), x0, nil, solvers.Settings{})
			assert.ErrorContains(t, run.Tell(0, x0), "call Ask first")
			x, _ := run.Ask()
			x[0]++
			assert.ErrorContains(t, run.Tell(0, x0[:1]), "length 1, but n = 3")
			x, _ = run.Ask()
			assert.Equal(t, x0, x)
			_, err := run.Close()
			assert.NoError(t, err)

			_, err = solvers.NewAskTell(context.Background(), nil, nil, solvers.Settings{}).Close()
			assert.ErrorContains(t, err, "x0 is empty")
		},
		"passes on a panic": func(t *testing.T) {
			observer := solvers.ObserverFunc(func(*solvers.Iteration) error { panic("mine") })
			run := solvers.NewAskTell(context.Background(), x0, nil, solvers.Settings{Observers: []solvers.Observer{observer}})
			assert.PanicsWithValue(t, "mine", func() { answer(t, run, math.MaxInt) })
			_, err := run.Close()
			assert.Error(t, err)
		},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
	}
}

func ExampleAskTell() {
	ctx, x0, oracle := context.Background(), []float64{5, 5}, taxicab
	g := make([]float64, len(x0))

	run := solvers.NewAskTell(ctx, x0, nil, solvers.Settings{})
	for x, ok := run.Ask(); ok; x, ok = run.Ask() {
		if err := run.Tell(oracle(x, g), g); err != nil {
			break
		}
	}
	result, err := run.Close()

	fmt.Printf("%v at %.3f, %v\n", result.Status, result.X, err)
	// Output: converged at [1.000 2.000], <nil>
}
