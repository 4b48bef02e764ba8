package boxqp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/internal/boxqp"
)

// completer solves d = −D·p as one dense system in the held entries of p and the others of d.
func completer(t *testing.T, metric mat.Matrix) boxqp.Complete {
	return func(d, p []float64, held []int) {
		n := len(d)
		system, right := mat.NewDense(n, n, nil), make([]float64, n)
		for j := range n {
			column := mat.Col(nil, j, metric)
			if slices.Contains(held, j) {
				system.SetCol(j, column)
				right[j] -= d[j]
			} else {
				system.Set(j, j, 1)
				floats.AddScaled(right, -p[j], column)
			}
		}
		var unknown mat.VecDense
		require.NoError(t, unknown.SolveVec(system, mat.NewVecDense(n, right)))
		for j := range n {
			if slices.Contains(held, j) {
				p[j] = unknown.AtVec(j)
			} else {
				d[j] = unknown.AtVec(j)
			}
		}
	}
}

func TestDiagonalMetricClipsTheStep(t *testing.T) {
	inf := math.Inf(1)
	q := boxqp.New([]float64{0, -inf, -5}, []float64{inf, 2, 5})
	x, slope, d, p := []float64{1, 1, 1}, []float64{3, -2, 1}, make([]float64, 3), make([]float64, 3)
	complete := completer(t, mat.NewDiagDense(3, []float64{1, 2, 4}))

	assert.False(t, q.Solve(d, p, x, slope, complete))
	assert.Equal(t, []float64{-1, 1, -4}, d)
	assert.Equal(t, []float64{1, -0.5, 1}, p)
	assert.Equal(t, []int8{-1, 1, 0}, q.Side)
	assert.Equal(t, []int{0, 1}, q.Held)
	assert.Equal(t, []int{2}, q.Free(nil))
	assert.True(t, q.Solve(d, p, x, slope, complete), "the same variables are held")

	q.Land(x)
	assert.Equal(t, []float64{0, 2, 1}, x)
	assert.False(t, q.Solve(d, p, x, []float64{-1, 1, 0}, complete))
	assert.Empty(t, q.Held, "slopes that point inwards free them")
}

// D has a few large eigenvalues, so that exchanging all wrong variables at once often
// fails. Each QP is solved several times, from the variables that it held before.
func TestSolutionsMeetTheConditionsOfOptimality(t *testing.T) {
	const tolerance = 1e-7
	random := rand.New(rand.NewPCG(1, 1))
	normal := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = random.NormFloat64()
		}
		return v
	}
	for range 300 {
		n := 1 + random.IntN(12)
		metric := mat.NewSymDense(n, nil)
		metric.SymOuterK(1, mat.NewDense(n, 1+n/2, normal(n*(1+n/2))))
		x, lower, upper := normal(n), make([]float64, n), make([]float64, n)
		room := []float64{0, 0.1, 1, math.Inf(1)}
		for i := range n {
			metric.SetSym(i, i, metric.At(i, i)+1e-3)
			lower[i], upper[i] = x[i]-room[random.IntN(4)], x[i]+room[random.IntN(4)]
		}
		q, d, p := boxqp.New(lower, upper), make([]float64, n), make([]float64, n)
		for range 3 {
			slope := normal(n)
			floats.Scale(10, slope)
			q.Solve(d, p, x, slope, completer(t, metric))
			for i, side := range q.Side {
				end, nu := x[i]+d[i], p[i]-slope[i]
				require.InDelta(t, -floats.Dot(mat.Col(nil, i, metric), p), d[i], tolerance, "d = −D·p")
				require.True(t, lower[i]-tolerance <= end && end <= upper[i]+tolerance, "x + d lies in the box")
				require.True(t, nu == 0 || nu < 0 && end <= lower[i]+tolerance || nu > 0 && end >= upper[i]-tolerance, "ν is normal")
				require.Equal(t, side != 0, slices.Contains(q.Held, i))
			}
		}
	}
}

func TestSolveEndsOnAnIndefiniteMetric(t *testing.T) {
	q, calls := boxqp.New([]float64{0, 0}, []float64{1, 1}), 0
	complete := completer(t, mat.NewDense(2, 2, []float64{-1, 2, 2, -1}))
	q.Solve(make([]float64, 2), make([]float64, 2), []float64{0.5, 0.5}, []float64{3, -1}, func(d, p []float64, held []int) {
		calls++
		require.Less(t, calls, 1000)
		complete(d, p, held)
	})
	assert.Greater(t, calls, 1)
}
