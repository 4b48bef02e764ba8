package solvers_test

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

func row(lower, upper float64, values ...float64) solvers.LinearConstraint {
	r := solvers.LinearConstraint{Value: values, Lower: lower, Upper: upper}
	for i := range values {
		r.Index = append(r.Index, i)
	}
	return r
}

// isotonic is a least-squares fit of a rising sequence to noisy data.
func isotonic(n int) (bundle.Func, []solvers.LinearConstraint) {
	random, data := rand.New(rand.NewPCG(1, 1)), make([]float64, n)
	var rows []solvers.LinearConstraint
	for i := range data {
		if data[i] = float64(i)/float64(n) + 0.3*random.NormFloat64(); i > 0 {
			rows = append(rows, solvers.LinearConstraint{Index: []int{i - 1, i}, Value: []float64{-1, 1}, Upper: math.Inf(1)})
		}
	}
	return func(x, g []float64) float64 { return floats.Dot(floats.SubTo(g, x, data), g) / 2 }, rows
}

func TestEveryMethodStaysWithinDependentRows(t *testing.T) {
	f := bundle.Func(func(x, g []float64) float64 {
		require.InDelta(t, 1, floats.Sum(x), 1e-12)
		require.GreaterOrEqual(t, floats.Min(x), 0.0)
		require.LessOrEqual(t, x[0], 0.5+1e-12)
		g[0], g[1], g[2] = math.Copysign(2, x[0]-3), math.Copysign(1, x[1]-3), 1
		return 2*math.Abs(x[0]-3) + math.Abs(x[1]-3) + x[2]
	})
	rows := []solvers.LinearConstraint{row(1, 1, 1, 1, 1), row(math.Inf(-1), 0.5, 1), row(2, 2, 2, 2, 2)}
	for _, method := range append(slices.Clone(constrainedMethods), solvers.LMBM{}, bridge.Baseline{}) {
		r := solve(t, f, []float64{7, -4, 9}, method, solvers.Settings{Lower: filled(3, 0), LinearConstraints: rows})
		assert.InDelta(t, 7.5, r.F, 1e-3, "%T", method)
		if y := r.Multipliers; r.Status == solvers.Converged {
			assert.InDeltaSlice(t, []float64{1, 1}, []float64{y[0] + 2*y[2], y[1]}, 1e-3, "%T", method)
		}
	}
}

func TestRowsInConflictCostNoEvaluation(t *testing.T) {
	rows := []solvers.LinearConstraint{row(2, 3, 1, 1), row(0, 9, 1, -1), row(-1, 1, 2, 2)}
	r := solve(t, separable(absolute), filled(2, 0), nil, solvers.Settings{LinearConstraints: rows})
	assert.Equal(t, solvers.Infeasible, r.Status)
	assert.Zero(t, r.Evaluations)
	assert.Equal(t, "No point meets LinearConstraints[0] and LinearConstraints[2].", r.Reason)
	assert.Equal(t, math.Inf(-1), r.LowerBound)
}

func TestBadRowsAreNamed(t *testing.T) {
	for want, bad := range map[string]solvers.LinearConstraint{
		"LinearConstraints[1].Index[2]": row(0, 1, 1, 1, 1),
		"LinearConstraints[1].Value[1]": row(0, 1, 1, math.NaN()),
		"LinearConstraints[1].Lower":    row(2, 1, 1, 1),
	} {
		settings := solvers.Settings{LinearConstraints: []solvers.LinearConstraint{row(0, 1, 1), bad}}
		_, err := solvers.Minimize(context.Background(), separable(absolute), filled(2, 0), nil, settings)
		assert.ErrorContains(t, err, want)
	}
}

func TestMemoryFollowsTheNonzeros(t *testing.T) {
	const n = 10_000
	f, rows := isotonic(n)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := solve(t, f, make([]float64, n), nil, solvers.Settings{LinearConstraints: rows, MaxEvaluations: 10})
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(n*n), "an eighth of one dense matrix")
	assert.Less(t, r.F, 0.05*n)
}

func TestTooManyGeneralConstraintsAreRefusedAtOnce(t *testing.T) {
	settings := solvers.Settings{Inequalities: slices.Repeat([]bundle.Oracle{separable(absolute)}, 3000)}
	_, err := solvers.Minimize(context.Background(), separable(absolute), make([]float64, 100_000), nil, settings)
	assert.ErrorContains(t, err, "over the limit")
}

// BenchmarkIsotonic reports how own time per evaluation grows from n = 1e3 to 1e4.
func BenchmarkIsotonic(b *testing.B) {
	var small float64
	for _, n := range []int{1000, 10_000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			f, rows := isotonic(n)
			evaluations := 0
			for b.Loop() {
				evaluations += solve(b, f, make([]float64, n), nil, solvers.Settings{LinearConstraints: rows}).Evaluations
			}
			each := b.Elapsed().Seconds() / float64(evaluations)
			small = cmp.Or(small, each)
			b.ReportMetric(each/small, "growth")
		})
	}
}
