package solvers_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// inUnits returns f(x/units).
func inUnits(t *testing.T, oracle bundle.Oracle, units []float64) bundle.Func {
	return func(x, g []float64) float64 {
		f, err := oracle.Evaluate(t.Context(), floats.DivTo(make([]float64, len(x)), x, units), g)
		require.NoError(t, err)
		floats.Div(g, units)
		return f
	}
}

// inUsersUnits is an observer that checks an iteration against the exact oracle.
func inUsersUnits(t *testing.T, oracle bundle.Oracle) solvers.Observer {
	return solvers.ObserverFunc(func(it *solvers.Iteration) error {
		n := len(it.X)
		near := func(want, got, size float64, what string) {
			require.InDelta(t, want, got, 1e-9*size+1e-150, "%s at iteration %d", what, it.Index)
		}
		require.True(t, it.Recipe != nil && it.Recipe.Metric != nil && it.Metric != nil && it.Centre != nil && it.Aggregate != nil)
		g := make([]float64, n)
		f, err := oracle.Evaluate(t.Context(), slices.Clone(it.X), g)
		require.NoError(t, err)
		require.Equal(t, f, it.F)
		near(0, floats.Distance(g, it.Centre.Subgradient, 2), 1e-6*floats.Norm(g, 2), "the centre's subgradient")
		require.Contains(t, it.Elements, it.Centre)
		if it.Status != solvers.Running {
			return nil
		}
		s, slope := it.Stationarity, it.Aggregate.Slope
		near(floats.Norm(slope, 2), s.Norm, s.Norm, "‖ξ̃‖")
		near(floats.Norm(it.Aggregate.Subgradient, 2), s.UntiltedNorm, s.UntiltedNorm, "the untilted norm")
		near(floats.Norm(it.Direction, 2), it.Length, it.Length, "‖d‖")
		near(floats.Dot(it.Direction, slope), it.Slope, it.Length*s.Norm, "dᵀξ̃")

		y := floats.AddTo(make([]float64, n), it.X, it.Step)
		near(0, floats.Distance(floats.ScaleTo(g, it.Trial.T, it.Direction), it.Step, 2), floats.Norm(it.Step, 2)+floats.Norm(y, 2), "s − t·d")
		near(valueAt(t, oracle, y), it.Trial.Value, math.Abs(it.Trial.Value)+math.Abs(it.F)+(it.Element.Norm+it.Centre.Norm)*(floats.Norm(y, 2)+floats.Norm(it.X, 2)), "f(y)")
		if it.Verdict != steprule.Serious {
			near(floats.Dot(it.Direction, it.Element.Subgradient), it.Trial.Derivative, it.Element.Norm*(it.Length+1e-6*floats.Norm(y, 2)/it.Trial.T), "dᵀξ")
		}
		return nil
	})
}

func TestAStageInUnitsIsTheRunWithoutThem(t *testing.T) {
	p, units := mifflin(t, 4), []float64{0x1p-20, 1, 0x1p30, 8}
	oracle := inUnits(t, p.Oracle, units)
	for _, recipe := range []solvers.Recipe{{}, solvers.InexactProximal{}.Recipe()} {
		recipe.KeepIterates = true // as a stage does
		plain := solve(t, p.Oracle, p.Start, recipe, solvers.Settings{})

		product := make([]float64, len(units))
		formula := solvers.ObserverFunc(func(it *solvers.Iteration) error {
			it.Metric.Apply(product, it.Aggregate.Slope)
			floats.Add(product, it.Direction)
			floats.Div(product, units)
			assert.InDelta(t, 0, floats.Norm(product, 2), 1e-9, "d + Dξ̃")
			return nil
		})
		stage := solvers.Stage{Recipe: recipe, Units: units}
		start := floats.MulTo(make([]float64, 4), p.Start, units)
		scaled := solve(t, oracle, start, inTurn(stage), solvers.Settings{Observers: []solvers.Observer{inUsersUnits(t, oracle), formula}})
		assert.Equal(t, plain.Evaluations, scaled.Evaluations)
		assert.Equal(t, plain.X, floats.DivTo(make([]float64, 4), scaled.X, units))
	}
}

func TestBadUnitsAreRefused(t *testing.T) {
	for want, units := range map[string][]float64{"1 entries": {1}, "Units[1] is 0": {1, 0}, "Units[0] is NaN": {math.NaN(), 1}} {
		_, err := solvers.Minimize(t.Context(), valley, []float64{-1.2, 1}, inTurn(solvers.Stage{Units: units}), solvers.Settings{})
		assert.ErrorContains(t, err, want)
	}
}
