package metric_test

import (
	"math/rand/v2"
	"testing"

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
