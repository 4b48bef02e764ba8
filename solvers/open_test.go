package solvers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

func TestWrappedAutoGivesTheSameBits(t *testing.T) {
	p := mifflin(t, 4)
	for name, settings := range map[string]solvers.Settings{
		"plain": {}, "bounds": {Upper: filled(4, 0.5)}, "budget": {MaxEvaluations: 30}, "target": {Target: new(-2.0)},
		"noise":       {ValueNoise: 1e-3, MaxEvaluations: 500},
		"constraints": {Inequalities: []bundle.Oracle{plane(-1, 1, 2, 0, 0)}, Equalities: []bundle.Oracle{plane(0, 0, 0, 1, -1)}},
		"rows":        {LinearConstraints: []solvers.LinearConstraint{row(1, 1, 1, 1, 1)}, Lower: filled(4, 0)},
		"convex":      {Convex: true, Gap: 1e-3},
	} {
		want, wantTrace := traced(t, p.Oracle, p.Start, solvers.Auto{}, settings)
		got, trace := traced(t, p.Oracle, p.Start, struct{ solvers.Method }{solvers.Auto{}}, settings)
		assert.Equal(t, want, got, name)
		assert.Equal(t, eventsOf(wantTrace), eventsOf(trace), name)
	}
}

func TestChainSharesItsScale(t *testing.T) {
	tiny := separable(func(r float64) (float64, float64) { return 1e-6 * math.Abs(r-1e5), math.Copysign(1e-6, r-1e5) })
	r := solve(t, tiny, filled(3, 0), solvers.Chain{solvers.Cooling{Steps: 20}, solvers.Descent{}, solvers.Certify{}}, solvers.Settings{})
	assert.Equal(t, solvers.Converged, r.Status)
	assert.Less(t, r.F, 1e-9)
}

func TestOwnLoopReadsConstraintsAndReports(t *testing.T) {
	const steps = 200
	// Polyak's switching rule: step onto a violated constraint, or else down f.
	switching := methodFunc(func(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
		stages, centre := solvers.NewStages(gate, settings), &solvers.Point{X: x0}
		c, err := gate.EvaluateWithConstraints(centre)
		for k := 1; k <= steps && err == nil; k++ {
			t, g := 1/float64(k), centre.Subgradient
			if c[0].F > 1e-9 {
				t, g = c[0].F/floats.Dot(c[0].Subgradient, c[0].Subgradient), c[0].Subgradient
			}
			trial := &solvers.Point{X: floats.AddScaledTo(make([]float64, len(x0)), centre.X, -t, g)}
			if c, err = gate.EvaluateWithConstraints(trial); err == nil {
				centre, err = trial, stages.Report(centre, trial, steprule.Serious, "")
			}
		}
		return stages.Finish(solvers.Result{Status: solvers.Stalled}, err)
	})
	square := bundle.Func(func(x, g []float64) float64 { return floats.Dot(x, floats.ScaleTo(g, 2, x)) / 2 })
	r, trace := traced(t, square, []float64{3, 0}, switching, solvers.Settings{Inequalities: []bundle.Oracle{plane(2, -1, -1)}})
	assert.InDelta(t, 2, r.F, 1e-2)
	assert.Equal(t, steps, r.Iterations)
	assert.GreaterOrEqual(t, len(trace), steps)
}

func TestValuesOnlyMethodIsNotHeldToSubgradients(t *testing.T) {
	values := bundle.Func(func(x, _ []float64) float64 { return math.Abs(x[0] - 1) })
	compass := methodFunc(func(gate *solvers.Gate, x []float64, _ solvers.Settings) (solvers.Result, error) {
		f, err := gate.Value(x)
		for step := 0.7; math.Abs(step) > 1e-9 && err == nil; {
			var trial float64
			if trial, err = gate.Value([]float64{x[0] + step}); trial < f {
				f, x[0] = trial, x[0]+step
			} else {
				step /= -1.5
			}
		}
		return solvers.Result{Status: solvers.Converged, X: x, F: f}, err
	})
	r := solve(t, values, []float64{5}, compass, solvers.Settings{})
	require.Equal(t, solvers.Converged, r.Status)
	assert.Less(t, r.F, 1e-8)
	assert.Nil(t, r.Subgradient)
}
