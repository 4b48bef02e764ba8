package solvers_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var bundleMethods = []solvers.Method{
	solvers.Auto{}, solvers.ProximalBundle{}, solvers.InexactProximal{}, solvers.DoublyStabilized{}, solvers.InexactLMBM{}, solvers.LMBM{},
}

func convexSettings(p problems.Problem, gap float64) solvers.Settings {
	return solvers.Settings{Convex: true, Gap: gap, Lower: p.Lower, Upper: p.Upper, MaxEvaluations: 3000}
}

func TestNoDefaultTiltsOnAConvexFunction(t *testing.T) {
	p := problem(t, "chained-lq", 10)
	tilts := func(method solvers.Method) (found bool) {
		s := convexSettings(p, 0)
		s.Observers = []solvers.Observer{solvers.ObserverFunc(func(it *solvers.Iteration) error {
			if e := it.Element; e != nil {
				found = found || e.Tilt > 0 || e.Locality > math.Abs(e.Error)+1e-100
			}
			return nil
		})}
		assert.Empty(t, solve(t, p.Oracle, p.Start, method, s).Warnings)
		return found
	}
	for _, method := range bundleMethods {
		assert.False(t, tilts(method), "%T", method)
	}
	assert.True(t, tilts(solvers.InexactLMBM{Locality: bundle.Tilted{Gamma: 0.1}}), "a γ that was given")
}

func TestGapHoldsAtAnyScaleAndALooserOneIsNoLonger(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"facility-dual", "covering-box", "transport-dual_f1e-10", "facility-dual_f1e08", "l1-fit_x0.01"} {
		p := problem(t, name, 12)
		for k, method := range bundleMethods {
			last := 0
			for _, gap := range []float64{0.1, 1e-2, 1e-4} {
				label := fmt.Sprintf("%s, %T, gap %g", name, method, gap)
				r := solve(t, p.Oracle, p.Start, method, convexSettings(p, gap))
				if limitedMemory := k >= 4; !limitedMemory || gap > 1e-4 || r.Status == solvers.Converged {
					assert.Equal(t, solvers.Converged, r.Status, label)
					assert.LessOrEqual(t, r.F-p.Best, gap*math.Abs(r.F), label)
				}
				assert.LessOrEqual(t, r.LowerBound, p.Best+1e-12*math.Abs(p.Best), label)
				assert.GreaterOrEqual(t, r.Evaluations, last, label)
				last = r.Evaluations
			}
		}
	}
}

// Each of these looks nearly solved to a bound that trusts the first short steps.
func TestGapIsNotClaimedFarFromTheMinimum(t *testing.T) {
	far := bundle.Func(func(x, g []float64) float64 {
		g[0] = math.Copysign(1, x[0]-1e6)
		return 1e6 + math.Abs(x[0]-1e6)
	})
	tied := bundle.Func(func(x, g []float64) (f float64) {
		i := floats.MinIdx(x)
		g[i] = math.Copysign(1, x[i]-1)
		return 1 + math.Abs(x[i]-1)
	})
	for _, method := range bundleMethods[:2] {
		assert.Less(t, solve(t, far, []float64{0}, method, solvers.Settings{Convex: true, Gap: 1e-2}).F, 1.011e6, "%T", method)
		s := solvers.Settings{Convex: true, Gap: 0.1, Upper: filled(50, 1)}
		assert.Less(t, solve(t, tied, filled(50, 0), method, s).F, 1.12, "%T", method)
	}
}

func TestLowerBoundAssumesNothingInABox(t *testing.T) {
	p := problem(t, "l1-fit", 10)
	for budget := 1; budget < 100; budget += 7 {
		s := solvers.Settings{Convex: true, Lower: filled(10, -1e3), Upper: filled(10, 1e3), MaxEvaluations: budget}
		r := solve(t, p.Oracle, p.Start, solvers.ProximalBundle{}, s)
		assert.LessOrEqual(t, r.LowerBound, p.Best+1e-12, "budget %d", budget)
		assert.False(t, math.IsInf(r.LowerBound, -1), "budget %d", budget)
	}
	assert.True(t, math.IsInf(solve(t, p.Oracle, p.Start, nil, solvers.Settings{}).LowerBound, -1), "without Convex")
}

func TestAFunctionThatIsNotConvexVoidsTheBound(t *testing.T) {
	for _, name := range []string{"active-faces", "brown2"} {
		p := problem(t, name, 5)
		for _, method := range bundleMethods {
			label := fmt.Sprintf("%s, %T", name, method)
			r := solve(t, p.Oracle, p.Start, method, convexSettings(p, 1e-2))
			require.Len(t, r.Warnings, 1, label)
			assert.Contains(t, r.Warnings[0], "Settings.Convex is wrong", label)
			assert.True(t, math.IsInf(r.LowerBound, -1), label)
			assert.Less(t, p.RelativeError(r.F), 1e-2, "%s goes on with its tilts", label)
		}
	}
	claims := methodFunc(func(gate *solvers.Gate, x0 []float64, _ solvers.Settings) (solvers.Result, error) {
		p := solvers.Point{X: x0}
		for _, p.X[0] = range []float64{0.5, 1} {
			if err := p.Evaluate(gate); err != nil {
				return solvers.Result{}, err
			}
		}
		return solvers.Result{X: p.X, F: p.F, Status: solvers.Converged}, nil
	})
	cosine := bundle.Func(func(x, g []float64) float64 { g[0] = -math.Sin(x[0]); return math.Cos(x[0]) })
	assert.Equal(t, solvers.Converged, solve(t, cosine, []float64{0}, claims, solvers.Settings{}).Status)
	assert.Equal(t, solvers.Stalled, solve(t, cosine, []float64{0}, claims, solvers.Settings{Convex: true}).Status, "a claim from elsewhere")
}

func TestRoundingDoesNotRefuteConvexity(t *testing.T) {
	p := problem(t, "facility-dual", 12)
	for name, round := range map[string]func(float64) float64{
		"float32":  func(v float64) float64 { return float64(float32(v)) },
		"decimals": func(v float64) float64 { return math.Round(1e4*v) / 1e4 },
	} {
		oracle := wrapped(func(ctx context.Context, x, g []float64) (float64, error) {
			f, err := p.Oracle.Evaluate(ctx, x, g)
			return round(f), err
		})
		for _, method := range bundleMethods[:2] {
			r := solve(t, oracle, p.Start, method, convexSettings(p, 1e-4))
			assert.Empty(t, r.Warnings, "%s, %T", name, method)
			assert.Equal(t, solvers.Converged, r.Status, "%s, %T", name, method)
		}
	}
}

func TestAnIllConditionedFunctionDoesNotRefuteConvexity(t *testing.T) {
	p := problem(t, "l1hilb", 50)
	r := solve(t, p.Oracle, p.Start, nil, convexSettings(p, 0))
	assert.Empty(t, r.Warnings)
	assert.Equal(t, solvers.Converged, r.Status)
}

func TestGapNeedsABound(t *testing.T) {
	f := separable(absolute)
	for why, s := range map[string]solvers.Settings{
		"needs Convex":     {Gap: 0.1},
		"Gap is -1":        {Convex: true, Gap: -1},
		"Inequalities":     {Convex: true, Gap: 0.1, Inequalities: []bundle.Oracle{f}},
		"SubgradientNoise": {Convex: true, Gap: 0.1, SubgradientNoise: 1},
	} {
		_, err := solvers.Minimize(t.Context(), f, []float64{0}, nil, s)
		assert.ErrorContains(t, err, why)
	}
}

func TestGapWithRowsTermsAndACheckpoint(t *testing.T) {
	p := problem(t, "sum-flow", 20)
	total := floats.Sum(p.Minimizer)
	row := solvers.LinearConstraint{Value: filled(20, 1), Lower: total, Upper: total}
	for i := range 20 {
		row.Index = append(row.Index, i)
	}
	for _, rows := range [][]solvers.LinearConstraint{nil, {row}} {
		for _, method := range []solvers.Method{solvers.ProximalBundle{}, byTerms} {
			s := convexSettings(p, 1e-2)
			s.LinearConstraints, s.Checkpoint = rows, filepath.Join(t.TempDir(), "run")
			r := solve(t, p.Oracle, p.Start, method, s)
			assert.Contains(t, r.Reason, "within the gap", "%d rows, %+v", len(rows), method)
			assert.LessOrEqual(t, r.LowerBound, p.Best)
			assert.LessOrEqual(t, r.F-r.LowerBound, 1e-2*math.Abs(r.F))
			assert.Equal(t, r, solve(t, p.Oracle, p.Start, method, s), "resumed")
		}
	}
}

// The subgradient stands for the subproblem's solution, so a feasible primal is zero.
func TestAFeasiblePrimalThatClosesTheGapIsAProof(t *testing.T) {
	p := problem(t, "transport-dual", 40)
	var latest []float64
	oracle := wrapped(func(ctx context.Context, x, g []float64) (float64, error) {
		f, err := p.Oracle.Evaluate(ctx, x, g)
		latest = slices.Clone(g)
		return f, err
	})
	s := convexSettings(p, 0)
	s.Primal = func() []float64 { return latest }
	r, entries := traced(t, oracle, p.Start, nil, s)
	require.Equal(t, solvers.Converged, r.Status)
	assert.Less(t, floats.Norm(r.Primal, math.Inf(1)), 1e-9)
	assert.InDelta(t, p.Best, r.LowerBound, 1e-9*math.Abs(p.Best))
	proof := slices.IndexFunc(entries, func(e solvers.Entry) bool { return strings.HasPrefix(e.Event, "certificate") })
	assert.Less(t, r.Evaluations-entries[proof-1].Evaluations, 20, "a search would need a cut for each variable")
}

func TestAutoPassesTheCornersOfAPolyhedralFunctionThatIsNotConvex(t *testing.T) {
	for _, n := range []int{2, 3, 4} {
		assert.Less(t, errorOn(t, problem(t, "nesterov-rosenbrock2", n), nil, 10_000), 1e-5, "n = %d", n)
	}
}

func TestAutoFindsAPolyhedralFunctionUntold(t *testing.T) {
	first := func(p problems.Problem, method solvers.Method) (solvers.Result, string) {
		r, entries := traced(t, p.Oracle, p.Start, method, solvers.Settings{Lower: p.Lower, Upper: p.Upper})
		return r, entries[0].Event
	}
	usual := solvers.Auto{Without: solvers.AutoDevices{Polyhedral: true}}
	for _, name := range []string{"assignment-dual", "covering-box", "max-affine"} {
		p := problem(t, name, 60)
		r, event := first(p, nil)
		without, _ := first(p, usual)
		assert.Contains(t, event, "piecewise linear", name)
		assert.Equal(t, solvers.Converged, r.Status, name)
		assert.Less(t, r.Evaluations, without.Evaluations, name)
	}
	for _, name := range []string{"chained-lq", "maxq", "norm-plus-quadratic"} {
		_, event := first(problem(t, name, 20), nil)
		assert.NotContains(t, event, "piecewise linear", name)
	}
}
