package metric_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/metric"
)

func TestDiagonalLBFGSIsBFGSOverItsDiagonal(t *testing.T) {
	const n, kept, scale = 6, 3, 10.0
	random := rand.New(rand.NewPCG(1, 2))
	state := start(t, metric.DiagonalLBFGS{Pairs: kept, Scale: scale}, n)
	b := []float64{0.1, 0.1, 0.1, 0.1, 0.1, 0.1}
	var steps []*metric.Step
	for range 8 {
		s := gaussian(random, n)
		u := floats.AddScaledTo(make([]float64, n), s, 0.3, gaussian(random, n))
		state.Update(pair(u, s, 1)) // a null step
		steps = append(steps, pair(s, u, 0))
		state.Update(steps[len(steps)-1])

		bs := floats.MulTo(make([]float64, n), b, s)
		want, energy := mat.NewDense(n, n, nil), floats.Dot(bs, s)
		for i := range b {
			b[i] += u[i]*u[i]/floats.Dot(s, u) - bs[i]*bs[i]/energy
			want.Set(i, i, 1/b[i])
		}
		for _, step := range steps[max(len(steps)-kept, 0):] {
			s, u, v := mat.NewVecDense(n, step.S), mat.NewVecDense(n, step.U), mat.NewDense(n, n, nil)
			v.RankOne(mat.NewDiagDense(n, []float64{1, 1, 1, 1, 1, 1}), -1/step.SU, s, u)
			want.Product(v, want, v.T())
			want.RankOne(want, 1/step.SU, s, s)
		}
		requireMatrix(t, want, matrix(state.Apply, n))
	}
}

func TestDiagonalLBFGSCompletesForFewAndManyHeldVariables(t *testing.T) {
	const n = 1500
	random := rand.New(rand.NewPCG(1, 2))
	state := start(t, metric.DiagonalLBFGS{Pairs: 3, Scale: 10}, n)
	for round := range 12 {
		s := gaussian(random, n)
		u := floats.AddScaledTo(make([]float64, n), s, 0.3, gaussian(random, n))
		clear(s[:100*round]) // variables come to rest one after another
		clear(u[:100*round])
		if state.Update(pair(s, u, 0)); round == 7 {
			state.Reset(u)
		}
		for _, stride := range []int{2, 100, n + 1} {
			var held []int
			for i := stride - 1; i < n; i += stride {
				held = append(held, i)
			}
			shift := float64(round % 2)
			want, d := gaussian(random, n), make([]float64, n)
			state.Apply(d, want)
			floats.AddScaled(d, shift, want)
			floats.Scale(-1, d)

			gotD, gotP := gaussian(random, n), slices.Clone(want)
			for _, i := range held {
				gotD[i], gotP[i] = d[i], 7
			}
			state.(metric.Boxed).Complete(gotD, gotP, held, shift)
			require.Less(t, floats.Distance(gotP, want, 2), 1e-10*floats.Norm(want, 2), "round %d, stride %d", round, stride)
			require.Less(t, floats.Distance(gotD, d, 2), 1e-10*floats.Norm(d, 2), "round %d, stride %d", round, stride)
		}
	}
}
