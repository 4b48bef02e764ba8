package solvers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// plane is aᵀx + b.
func plane(b float64, a ...float64) bundle.Func {
	return func(x, g []float64) float64 {
		copy(g, a)
		return floats.Dot(a, x) + b
	}
}

// circle is unit·(‖x‖² − 2). On it x + y is least at (−1, −1), with the multiplier 0.5/unit.
func circle(unit float64) []bundle.Oracle {
	return []bundle.Oracle{bundle.Func(func(x, g []float64) float64 {
		floats.ScaleTo(g, 2*unit, x)
		return unit * (floats.Dot(x, x) - 2)
	})}
}

func constraintsOf(p problems.Problem) solvers.Settings {
	return solvers.Settings{Lower: p.Lower, Upper: p.Upper, Inequalities: p.Inequalities, Equalities: p.Equalities}
}

// outsider hides a method's type, as one from another module would be.
type outsider struct{ solvers.Method }

var constrainedMethods = []solvers.Method{
	solvers.Auto{}, outsider{solvers.Auto{}}, solvers.InexactLMBM{}, solvers.ProximalBundle{}, solvers.BFGS{},
}

func TestAnyMethodSolvesAConstraintInAnyUnitFromAnyStart(t *testing.T) {
	for _, method := range constrainedMethods {
		for _, unit := range []float64{1e-4, 1, 1e4} {
			for _, x0 := range [][]float64{{0, 0}, {2, 1}, {-1, -1}, {-3000, 5000}} {
				for _, settings := range []solvers.Settings{{Inequalities: circle(unit)}, {Equalities: circle(unit)}} {
					label := fmt.Sprintf("%T, unit %g, from %v, %d equalities", method, unit, x0, len(settings.Equalities))
					r := solve(t, plane(0, 1, 1), x0, method, settings)
					assert.InDelta(t, -2, r.F, 3e-5, label)
					assert.LessOrEqual(t, r.Violation, 1e-6, label)
					assert.InEpsilon(t, 0.5/unit, r.Multipliers[0], 0.01, label)
					assert.Equal(t, []float64{1, 1}, r.Subgradient, label)
					if method == (solvers.Auto{}) {
						assert.Equal(t, solvers.Converged, r.Status, label)
					}
				}
			}
		}
	}
}

func TestAutoSolvesTheConstrainedSet(t *testing.T) {
	set, err := problems.Set("constrained-held-out")
	require.NoError(t, err)
	measured := false
	for _, p := range set {
		if p.Dim() <= 40 {
			r := solve(t, p.Oracle, p.Start, nil, constraintsOf(p))
			assert.Less(t, p.RelativeError(r.F), 1e-5, p.Name)
			assert.LessOrEqual(t, r.Violation, 1e-6, p.Name)
			measured = measured || r.Status == solvers.Converged && r.Stationarity != solvers.Stationarity{}
		}
	}
	assert.True(t, measured, "a proof has its measures")
}

func TestResultDoesNotExploitTheFeasibilityTolerance(t *testing.T) {
	for _, method := range constrainedMethods {
		r := solve(t, plane(0, 1, 1), []float64{2, 1}, method, solvers.Settings{Inequalities: circle(1), FeasibilityTolerance: 0.5})
		assert.InDelta(t, -2, r.F, 3e-5, "%T", method)
	}
}

// At (1, 0, 1) f has a kink in x_2, and no single subgradient gives the multipliers.
func TestMultipliersAtAKinkAndABound(t *testing.T) {
	f := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1], g[2] = 3, math.Copysign(5, x[1]), 7
		return 3*x[0] + 5*math.Abs(x[1]) + 7*x[2]
	})
	for _, method := range constrainedMethods {
		r := solve(t, f, []float64{4, 4, 4}, method, solvers.Settings{
			Inequalities: []bundle.Oracle{plane(-9, 1, 0, 0)}, Equalities: []bundle.Oracle{plane(-2, 1, 1, 1)},
			Lower: []float64{-10, -10, 1},
		})
		assert.InDeltaSlice(t, []float64{1, 0, 1}, r.X, 1e-4, "%T", method)
		assert.InDeltaSlice(t, []float64{0, -3}, r.Multipliers, 1e-3, "%T", method)
	}
}

func TestContradictoryConstraintsAreInfeasible(t *testing.T) {
	for _, method := range constrainedMethods {
		least := math.Inf(1)
		f := bundle.Func(func(x, g []float64) float64 {
			least = min(least, max(floats.Dot(x, x)-2, 4-x[0]))
			return plane(0, 1, 1)(x, g)
		})
		r := solve(t, f, []float64{0, 3}, method, solvers.Settings{Inequalities: append(circle(1), plane(4, -1, 0))})
		assert.Equal(t, solvers.Infeasible, r.Status, "%T", method)
		assert.Equal(t, least, r.Violation, "%T", method)
		assert.Contains(t, r.Reason, "violates Inequalities[")
	}
}

func TestUnboundedOnlyWhereFeasible(t *testing.T) {
	cubic := bundle.Func(func(x, g []float64) float64 {
		g[0] = -3 * x[0] * x[0]
		return -x[0] * x[0] * x[0]
	})
	for _, method := range constrainedMethods {
		r := solve(t, cubic, []float64{0.1}, method, solvers.Settings{Inequalities: []bundle.Oracle{plane(-2, 1)}})
		assert.InDelta(t, -8, r.F, 1e-4, "%T", method)
		r = solve(t, cubic, []float64{1, 0}, method, solvers.Settings{Equalities: []bundle.Oracle{plane(-2, 0, 1)}})
		assert.NotEqual(t, solvers.Converged, r.Status, "%T", method)
	}
	r := solve(t, cubic, []float64{1, 0}, nil, solvers.Settings{Equalities: []bundle.Oracle{plane(-2, 0, 1)}})
	assert.Equal(t, solvers.Unbounded, r.Status)
}

func TestAnEvaluationCallsEachOracleOnceAtOnePointInTheBox(t *testing.T) {
	p, err := problems.New("hs71", 0)
	require.NoError(t, err)
	p.Upper[0] = 1 // fixed
	for _, method := range constrainedMethods {
		for _, budget := range []int{1, 2, 3, 11, 40, 300} {
			var points [3][][]float64
			spy := func(k int, oracle bundle.Oracle) []bundle.Oracle {
				return []bundle.Oracle{bundle.Func(func(x, g []float64) float64 {
					require.Zero(t, floats.Norm(g, 1))
					require.True(t, x[0] == 1 && floats.Min(x) >= 1 && floats.Max(x) <= 5)
					points[k] = append(points[k], slices.Clone(x))
					defer clear(x)
					f, _ := oracle.Evaluate(context.Background(), x, g)
					return f
				})}
			}
			r := solve(t, spy(0, p.Oracle)[0], p.Start, method, solvers.Settings{
				Lower: p.Lower, Upper: p.Upper, Inequalities: spy(1, p.Inequalities[0]), Equalities: spy(2, p.Equalities[0]), MaxEvaluations: budget,
			})
			require.Len(t, points[0], r.Evaluations)
			assert.LessOrEqual(t, r.Evaluations, budget)
			assert.Equal(t, points[0], points[1])
			assert.Equal(t, points[0], points[2])
			assert.Contains(t, points[0], r.X)
			g := make([]float64, 4)
			f, _ := p.Oracle.Evaluate(context.Background(), r.X, g)
			assert.Equal(t, f, r.F)
			assert.Equal(t, g, r.Subgradient)
			assert.Equal(t, r.Violation > 1e-6, r.Status == solvers.Infeasible)
		}
	}
}

func TestObserversSeeOneConstrainedRun(t *testing.T) {
	for _, method := range constrainedMethods {
		settings := solvers.Settings{Equalities: circle(1)}
		quiet := solve(t, plane(0, 1, 1), []float64{30, 20}, method, settings)
		r, entries := traced(t, plane(0, 1, 1), []float64{30, 20}, method, settings)
		assert.Equal(t, quiet, r)
		require.Len(t, entries, r.Iterations+1, "%T", method)
		for i, entry := range entries {
			assert.Equal(t, i+1, entry.Index)
			assert.Equal(t, i == r.Iterations, entry.Status != solvers.Running)
			assert.GreaterOrEqual(t, entry.Evaluations, entries[max(i-1, 0)].Evaluations)
		}
		last := entries[r.Iterations]
		assert.Equal(t, r.Status, last.Status)
		assert.Equal(t, r.Evaluations, last.Evaluations)
		assert.InDeltaSlice(t, r.X, last.X, 0.05)
		assert.Equal(t, bundle.Column{Name: "violation", Value: r.Violation}, last.Columns[len(last.Columns)-1])
	}
}

func TestConstraintsUnderNoise(t *testing.T) {
	for _, method := range constrainedMethods[:4] {
		for _, declared := range []float64{0, 1e-3} {
			random := rand.New(rand.NewPCG(1, 1))
			noisy := bundle.Func(func(x, g []float64) float64 { return plane(0, 1, 1)(x, g) + 1e-3*(2*random.Float64()-1) })
			r := solve(t, noisy, []float64{2, 1}, method, solvers.Settings{Equalities: circle(1), ValueNoise: declared})
			assert.InDelta(t, -2, floats.Sum(r.X), 5e-3, "%T", method)
			assert.LessOrEqual(t, r.Violation, 1e-6, "%T", method)
		}
	}
}

func TestBadConstraintsAreNamed(t *testing.T) {
	for want, settings := range map[string]solvers.Settings{
		"Inequalities[1] is nil": {Inequalities: append(circle(1), nil)},
		"Equalities[0] is nil":   {Inequalities: circle(1), Equalities: []bundle.Oracle{bundle.Func(nil)}},
		"FeasibilityTolerance":   {Equalities: circle(1), FeasibilityTolerance: -1},
		"Equalities[1] is NaN":   {Equalities: append(circle(1), plane(math.NaN(), 1, 1))},
	} {
		r, err := solvers.Minimize(context.Background(), plane(0, 1, 1), []float64{2, 1}, nil, settings)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, solvers.Failed, r.Status)
		assert.Equal(t, []float64{2, 1}, r.X)
		assert.Equal(t, want == "Equalities[1] is NaN", r.Evaluations == 1)
	}
}

// failing is an oracle that fails once it has answered a number of times.
type failing struct {
	bundle.Oracle
	left int
}

var errLicence = errors.New("no licence")

func (o *failing) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	if o.left--; o.left < 0 {
		return 0, errLicence
	}
	return o.Oracle.Evaluate(ctx, x, g)
}

func TestAFailedConstraintKeepsTheBestPoint(t *testing.T) {
	for _, method := range constrainedMethods {
		r, err := solvers.Minimize(context.Background(), plane(0, 1, 1), []float64{1, 0}, method,
			solvers.Settings{Inequalities: []bundle.Oracle{&failing{circle(1)[0], 8}}})
		require.ErrorIs(t, err, errLicence)
		assert.EqualError(t, err, "solvers: the oracle failed at evaluation 9: Inequalities[0]: no licence")
		assert.Equal(t, solvers.Failed, r.Status)
		assert.Less(t, r.F, 1.0)
		assert.LessOrEqual(t, r.Violation, 1e-6)
	}
}
