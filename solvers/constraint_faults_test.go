package solvers_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/formula"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func solveFormula(t *testing.T, text string, method solvers.Method) solvers.Result {
	t.Helper()
	p, err := formula.Parse(text)
	require.NoError(t, err)
	return solve(t, p.Oracle, p.Start, method, constraintsOf(p))
}

func TestHardSmoothProblemsConvergeSoon(t *testing.T) {
	for text, best := range map[string]float64{
		// f falls faster outside than any penalty rises.
		"start 1, 0.5; lower 0, -inf; min -x^4; x + y^2 <= 4": -256,
		"start 1, 2; lower 0, -inf; min -x^4; x + y^2 <= 4":   -256,
		"start 2, 1; lower 0, -inf; min -x^4; x + y^2 <= 4":   -256,
		"start 1, 2; min -exp(x); x^2 + y^2 <= 16":            -math.Exp(4),
		// The steps lead to a maximum, or into a thin wedge.
		"start 3, 3; min x + y; x^2 + y^2 == 2":                -2,
		"start 3, 0; min x; x^2 + y^2 == 4":                    -2,
		"start 1, 5; min x; y >= sin(x); y <= sin(x) + 1e-4*x": 0,
		// The minimum is flat, or steep.
		"start 3, 0, -1; min (x - y)^2 + (y - z)^4; x + y + z == 3": 0,
		"start 20, 2; min x^5 + y^5; x >= 10; y >= 1":               100001,
		// It lies on the edge of the domain.
		"start 3, 0; min (x + y - 1)^1.5 + x^2 + y^2; x + y >= 1":                                 0.5,
		"start 0.3, 0.3, 0.4; lower 0; min -5*log(x) - 3*log(y) - 0*log(z); x + y + z == 1":       -5*math.Log(5.0/8) - 3*math.Log(3.0/8),
		"start 0.3, 0.3, 0.4; lower 0; min x*log(x) + y*log(y) + z*(log(z) + 40); x + y + z == 1": -math.Ln2,
	} {
		r := solveFormula(t, text, nil)
		assert.Equal(t, solvers.Converged, r.Status, text)
		assert.InDelta(t, best, r.F, 1e-5*max(1, math.Abs(best)), text)
		assert.Less(t, r.Evaluations, 1000, text)
	}
}

func TestMultipliersMeetTheSignsAtBounds(t *testing.T) {
	for _, method := range constrainedMethods {
		r := solveFormula(t, "start 0, 0; lower 0; min -y; 3*x + 3*y <= 3; 2*x - y <= 6", method)
		assert.InDeltaSlice(t, []float64{1.0 / 3, 0}, r.Multipliers, 1e-4, "%T", method)
		r = solveFormula(t, "start 0, 0; lower 0; upper 1; min -x - 2*y; x + y <= 1", method)
		assert.InDelta(t, 1.5, r.Multipliers[0], 0.5+1e-6, "%T", method)
	}
	assert.InDelta(t, 6, solveFormula(t, "start 1, 3; min -x^3; x^2 + y^2 <= 16", nil).Multipliers[0], 1e-4)
}

func TestConflictEndsEarlyAndIsNamed(t *testing.T) {
	r := solveFormula(t, "start 0, 1; min x^2 + y^2; x >= 2; x <= 1; y <= 5", nil)
	assert.Equal(t, solvers.Infeasible, r.Status)
	assert.Less(t, r.Evaluations, 1000)
	assert.Contains(t, r.Reason, "Inequalities[0] and Inequalities[1]")
	assert.NotContains(t, r.Reason, "Inequalities[2]")
}

func TestOptimalValueOfZeroCostsNothing(t *testing.T) {
	const text = "start [i=1:20] i, 0; [i=1:20] x[21] >= x[i]^2; min x[21]"
	zero, one := solveFormula(t, text, nil), solveFormula(t, text+" + 1", nil)
	assert.Equal(t, solvers.Converged, zero.Status)
	assert.LessOrEqual(t, zero.Evaluations, 2*one.Evaluations)
}

func TestUnitsCostLittleUnderAConstraint(t *testing.T) {
	const n = 20
	run := func(decades float64) solvers.Result {
		random, unit := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
		a, b := make([][]float64, 2*n), make([]float64, 2*n)
		for i := range unit {
			unit[i] = math.Pow(10, decades*(2*float64(i)/(n-1)-1))
		}
		for k := range a {
			for _, u := range unit {
				a[k] = append(a[k], random.NormFloat64()/u)
			}
			b[k] = floats.Dot(a[k], unit)
		}
		weights := floats.DivTo(make([]float64, n), filled(n, 1), unit)
		return solve(t, lineFit(a, b, false), make([]float64, n), nil, solvers.Settings{Equalities: []bundle.Oracle{plane(-n, weights...)}})
	}
	plain, raw := run(0), run(3)
	t.Logf("%d evaluations in plain units, and %d in raw ones", plain.Evaluations, raw.Evaluations)
	assert.Equal(t, solvers.Converged, raw.Status)
	assert.Less(t, raw.F, 1e-5)
	assert.Less(t, raw.Evaluations, 2*plain.Evaluations)
}

func TestNoisyConstrainedRunEndsAfterAveraging(t *testing.T) {
	p, err := problems.New("hs39", 4)
	require.NoError(t, err)
	for seed := range uint64(6) {
		oracle, err := noise.N1{Level: 0.01}.Wrap(p.Oracle, noise.Run{Seed: seed})
		require.NoError(t, err)
		settings := constraintsOf(p)
		settings.ValueNoise, settings.SubgradientNoise = 0.01, 0.01
		r := solve(t, oracle, p.Start, nil, settings)
		assert.Contains(t, []solvers.Status{solvers.NoiseFloor, solvers.EvaluationLimit}, r.Status)
		assert.InDelta(t, p.Best, valueAt(t, p.Oracle, r.X), 1e-3)
	}
}

// knapsackDual is the dual of max 4a + b + 4c, a + 3c ≤ 2, b + 4c ≤ 2 on [0, 1]³.
func knapsackDual(items *[]float64) bundle.Func {
	return func(y, g []float64) float64 {
		f := 2*y[0] + 2*y[1]
		*items, g[0], g[1] = make([]float64, 3), 2, 2
		for j, item := range [][3]float64{{4, 1, 0}, {1, 0, 1}, {4, 3, 4}} {
			if gain := item[0] - item[1]*y[0] - item[2]*y[1]; gain > 0 {
				(*items)[j], f, g[0], g[1] = 1, f+gain, g[0]-item[1], g[1]-item[2]
			}
		}
		return f
	}
}

func TestConvergedPrimalMeetsItsRows(t *testing.T) {
	for _, method := range []solvers.Method{solvers.DoublyStabilized{}, solvers.ProximalBundle{}, nil} {
		var items []float64
		r := solve(t, knapsackDual(&items), filled(2, 0), method, solvers.Settings{Lower: filled(2, 0), Primal: func() []float64 { return items }})
		require.Equal(t, solvers.Converged, r.Status)
		assert.LessOrEqual(t, max(r.Primal[0]+3*r.Primal[2], r.Primal[1]+4*r.Primal[2]), 2+1e-3, "%T", method)
		assert.InDelta(t, 6, 4*r.Primal[0]+r.Primal[1]+4*r.Primal[2], 1e-2, "%T", method)
	}
}

func TestPrimalOnAnEarlyEndUnderConstraints(t *testing.T) {
	for _, method := range constrainedMethods {
		var items []float64
		r := solve(t, knapsackDual(&items), filled(2, 1), method, solvers.Settings{
			MaxEvaluations: 4, Inequalities: []bundle.Oracle{plane(0, -1, 0), plane(0, 0, -1)}, Primal: func() []float64 { return items },
		})
		assert.Len(t, r.Primal, 3, "%T", method)
	}
}

func TestSmoothSetEndsConvergedAndSoon(t *testing.T) {
	var evaluations []int
	solved, set := 0, formula.Tuning().Constrained
	for _, p := range set {
		r := solve(t, p.Oracle, p.Start, nil, constraintsOf(p))
		assert.Equal(t, solvers.Converged, r.Status, p.Name)
		if evaluations = append(evaluations, r.Evaluations); p.RelativeError(r.F) <= 1e-5 {
			solved++
		}
	}
	slices.Sort(evaluations)
	assert.GreaterOrEqual(t, solved, len(set)-8, "the rest end at other local minima")
	assert.LessOrEqual(t, evaluations[len(set)/2], 30)
}
