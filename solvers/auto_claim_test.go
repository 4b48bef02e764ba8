package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// solved reports whether Auto solves the input to 1e-3, and fails on a false claim.
func (in hardInput) solved(t *testing.T) bool {
	result := solve(t, in.oracle, in.start, nil, solvers.Settings{})
	ok := result.F-in.best <= 1e-3*(1+math.Abs(in.best))
	t.Logf("%-36s f − f* = %9.2e, %v after %d", in.name, result.F-in.best, result.Status, result.Evaluations)
	assert.False(t, !ok && result.Status == solvers.Converged, "%s: converged at %g", in.name, result.F)
	return ok
}

func TestAutoSolvesTheReportedInputs(t *testing.T) {
	t.Parallel()
	for _, in := range reportedInputs() {
		assert.True(t, in.solved(t), in.name)
	}
	sphere("a circle of weight 1e5", 1e5, 2, 1).solved(t)
}

func TestAutoOnHeldOutInputs(t *testing.T) {
	t.Parallel()
	count := 0
	for _, in := range heldOutInputs() {
		if in.solved(t) {
			count++
		}
	}
	t.Logf("%d of %d solved", count, len(heldOutInputs()))
	assert.GreaterOrEqual(t, count, 28)
}

func TestAutoClaimsNothingWithoutAMinimum(t *testing.T) {
	logarithm := bundle.Func(func(x, g []float64) float64 {
		g[0] = -1 / x[0]
		return -math.Log(x[0])
	})
	assert.NotEqual(t, solvers.Converged, solve(t, logarithm, []float64{1}, nil, solvers.Settings{}).Status)

	trough := bundle.Func(func(x, g []float64) float64 {
		r := 3*x[0] + x[1]
		g[0], g[1] = 6*r-1, 2*r
		return r*r - x[0]
	})
	result := solve(t, trough, []float64{1, 0}, nil, solvers.Settings{})
	assert.NotEqual(t, solvers.Converged, result.Status)
	assert.Contains(t, result.Reason, "unbounded")
}

func TestAutoClaimsAboutTheReturnedPoint(t *testing.T) {
	ripples := bundle.Func(func(x, g []float64) float64 {
		g[0] = 2*x[0] + 12*math.Sin(12*x[0])
		return x[0]*x[0] - math.Cos(12*x[0])
	})
	for start := -3.0; start < 3; start += 0.03 {
		result := solve(t, ripples, []float64{start}, nil, solvers.Settings{})
		assert.Equal(t, solvers.Converged, result.Status, "from %g", start)
		assert.InDelta(t, 0, result.Subgradient[0], 1e-2, "from %g", start)
	}
}

func TestAutoEndsEarlyAtTheLowestPointThatItCanTell(t *testing.T) {
	const declared = 1e-6
	for budget := 1; budget < 60; budget++ {
		lowest := math.Inf(1)
		oracle := bundle.Func(func(x, g []float64) (f float64) {
			f, g[0] = absolute(x[0] - 100)
			lowest = min(lowest, f)
			return f
		})
		result := solve(t, oracle, []float64{0}, nil, solvers.Settings{MaxEvaluations: budget, ValueNoise: declared})
		assert.LessOrEqual(t, result.F, lowest+2*declared, "budget %d", budget)
	}
}

// Some slopes at the start are those of a Gaussian's far tail.
func TestAutoDropsUnitsThatMislead(t *testing.T) {
	p := problem(t, "osborne2", 0)
	assert.Less(t, errorOn(t, p, nil, 10_000), 1e-5)
}

// On these the kink bends too gently to show at the distance of the certificate's cuts.
func TestAutoClaimsNothingOnTheSideOfASteepSphere(t *testing.T) {
	for _, weight := range []float64{1e8, 1e9, 1e10} {
		for _, start := range [][]float64{{2, 0.5}, {2, 0, 1}, {0.3, -1, 2}} {
			sphere(fmt.Sprint(weight, start), weight, start...).solved(t)
		}
	}
}

func TestAutoSaysWhenEffortHasCeasedToPay(t *testing.T) {
	p := problem(t, "chained-lq", 2000)
	r := solve(t, p.Oracle, p.Start, nil, solvers.Settings{})
	assert.Equal(t, solvers.Stalled, r.Status)
	assert.Contains(t, r.Reason, "ceased to gain anything at the tolerance")
	assert.Less(t, p.RelativeError(r.F), 1e-6)
}

func TestAutoClaimsNothingOnRandomSteepSpheres(t *testing.T) {
	for _, seed := range []uint64{28, 60, 116, 132, 148, 159, 187, 219, 1240, 1487} { // Each has fooled a confirmation.
		random := rand.New(rand.NewPCG(seed, 9))
		n, weight := 2+random.IntN(6), math.Pow(10, float64(2+seed%9))
		slope, x0 := make([]float64, n), make([]float64, n)
		for i := range slope {
			slope[i], x0[i] = random.NormFloat64(), random.NormFloat64()
		}
		f := bundle.Func(func(x, g []float64) float64 {
			excess := floats.Dot(x, x) - 1
			floats.AddScaledTo(g, slope, math.Copysign(2*weight, excess), x)
			return floats.Dot(slope, x) + weight*math.Abs(excess)
		})
		r := solve(t, f, x0, nil, solvers.Settings{})
		assert.True(t, r.Status != solvers.Converged || r.F+floats.Norm(slope, 2) < 1e-4, "seed %d", seed)
	}
}
