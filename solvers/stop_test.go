package solvers_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// verdicts returns what a rule says to each iteration in turn, with ε = 1:
// '.' to go on, and 'c', 's' or 'r' for converged, stalled or restart.
func verdicts(t *testing.T, rule solvers.StopRule, iterations ...solvers.Iteration) (letters string) {
	state, err := rule.Start(bundle.Run{Dim: 1, Tolerance: 1})
	require.NoError(t, err)
	for _, it := range iterations {
		if status := state.Check(&it); status == solvers.Running {
			letters += "."
		} else {
			letters += status.String()[:1]
		}
	}
	return letters
}

// centres returns serious steps to the given values.
func centres(values ...float64) (iterations []solvers.Iteration) {
	for _, f := range values {
		iterations = append(iterations, solvers.Iteration{F: f, Stationarity: solvers.Stationarity{W: 1}})
	}
	return iterations
}

// nulls returns null steps with the given w.
func nulls(ws ...float64) (iterations []solvers.Iteration) {
	for k, w := range ws {
		iterations = append(iterations, solvers.Iteration{NullSteps: k + 1, Stationarity: solvers.Stationarity{W: w}})
	}
	return iterations
}

func TestConvergenceRules(t *testing.T) {
	var iterations []solvers.Iteration
	for _, s := range []solvers.Stationarity{
		{W: 0.9, Norm: 1, UntiltedNorm: 1, Locality: 0.4},
		{W: 1},
		{Norm: 1.5},
		{UntiltedNorm: 1.5},
		{Norm: 1, Locality: 0.5},
		{Locality: 1.5},
	} {
		iterations = append(iterations, solvers.Iteration{Stationarity: s})
	}
	assert.Equal(t, "c.....", verdicts(t, solvers.Stationary{}, iterations...))
	assert.Equal(t, "c.cccc", verdicts(t, solvers.Stationary{OnlyW: true}, iterations...))
	assert.Equal(t, "cc..c.", verdicts(t, solvers.Certificate{}, iterations...))
	assert.Equal(t, ".ccc..", verdicts(t, solvers.Certificate{Norm: 2, Locality: 0.1}, iterations...))
}

func TestProgressRules(t *testing.T) {
	once, again := solvers.Stall{SeriousSteps: 2, NullSteps: 2, NoRestart: true}, solvers.Stall{SeriousSteps: 2}
	plateau := solvers.Plateau{Window: 2, Resolution: 1e-4, Variation: 100} // lows must be about 1 apart
	for _, c := range []struct {
		name       string
		rule       solvers.StopRule
		iterations []solvers.Iteration
		want       string
	}{
		{"a change of f ends the row", once, centres(5, 5, 4, 4, 4), "....s"},
		{"the change is relative", once, centres(1e9, 1e9-1, 1e9-2), "..s"},
		{"but absolute below 1", once, centres(3e-9, 2e-9, 1e-9), "..s"},
		{"a change of w ends the row", once, nulls(5, 5, 4, 4, 4), "....s"},
		{"null steps do not end a row of serious ones", once, slices.Concat(centres(0, 0), nulls(5, 4), centres(0)), "....s"},
		{"restarts go on while they pay ε/100", again, centres(5, 5, 5, 4.98, 4.98, 4.98, 4.975, 4.975, 4.975), "..r..r..s"},
		{"the default rows", solvers.Stall{NoRestart: true}, centres(filled(11, 5)...), "..........s"},

		{"small gains do not count", plateau, centres(0, -0.3, -0.6, -0.9), "...s"},
		{"unless they add up", plateau, centres(0, -0.6, -1.2, -1.8, -2.4), "....."},
		{"the resolution grows with the descent", plateau, centres(0, -900, -903, -906, -909), "....s"},
		{"and with the rounding of f", plateau, centres(1e18, 1e18-1e3, 1e18-2e3, 1e18-3e3), "...s"},
		{"w is ignored", plateau, nulls(0.02, 0.005), ".."},
		{"unless trusted", solvers.Plateau{Resolution: 1e-4, Variation: 100, TrustW: true}, nulls(0.02, 0.005), ".s"},

		{"an allowance counts from its own start", solvers.Allowance{Evaluations: 3}, []solvers.Iteration{{Evaluations: 7}, {Evaluations: 9}, {Evaluations: 10}}, "..s"},
	} {
		assert.Equal(t, c.want, verdicts(t, c.rule, c.iterations...), c.name)
	}
}

func stopAt(index int, status solvers.Status) solvers.StopRule {
	return solvers.StopFunc(func(it *solvers.Iteration) solvers.Status {
		if it.Index == index {
			return status
		}
		return solvers.Running
	})
}

func TestFirstStopRuleWins(t *testing.T) {
	method := solvers.Recipe{Stop: []solvers.StopRule{stopAt(4, solvers.NoiseFloor), stopAt(4, solvers.Stalled)}}
	result := solve(t, valley, []float64{-1.2, 1}, method, solvers.Settings{})
	assert.Equal(t, solvers.NoiseFloor, result.Status)
	assert.Equal(t, 3, result.Iterations)
}

// The rule asks again after the restart, which must not make an endless loop.
func TestRestartForgetsMetricAndBundle(t *testing.T) {
	method := solvers.Recipe{Stop: []solvers.StopRule{stopAt(6, solvers.Restart), stopAt(8, solvers.Stalled)}}
	check := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Event != "" {
			assert.Equal(t, 6, it.Index)
			assert.Len(t, it.Elements, 1)
			assert.Zero(t, it.NullSteps)
			assert.Equal(t, []float64{-it.Centre.Subgradient[0], -it.Centre.Subgradient[1]}, it.Direction)
		}
		return nil
	})
	_, entries := traced(t, valley, []float64{-1.2, 1}, method, solvers.Settings{Observers: []solvers.Observer{check}})
	assert.Len(t, eventsOf(entries), 1)
}
