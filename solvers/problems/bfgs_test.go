package problems_test

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

// descend runs BFGS with a weak Wolfe search until that fails, and returns the
// last value. It checks the optima without this module's solvers.
func descend(p problems.Problem, start []float64, iterations int) float64 {
	n := len(start)
	at := func(x []float64) (float64, []float64) {
		g := make([]float64, n)
		f, _ := p.Oracle.Evaluate(context.Background(), x, g)
		return f, g
	}
	x := slices.Clone(start)
	f, g := at(x)
	inverse := mat.NewSymDense(n, nil)
	for i := range n {
		inverse.SetSym(i, i, 1/max(1, floats.Norm(g, 2)))
	}
	d, s, u, hu := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for range iterations {
		d.MulVec(inverse, mat.NewVecDense(n, g))
		down := d.RawVector().Data
		slope := floats.Dot(g, down)
		for t, low, high, trials := 1.0, 0.0, math.Inf(1), 0; ; t, trials = min(2*t, (low+high)/2), trials+1 {
			if trials == 60 || !(slope > 0) {
				return f
			}
			y := floats.AddScaledTo(make([]float64, n), x, -t, down)
			fy, gy := at(y)
			if !(fy < f-1e-6*t*slope) {
				high = t
			} else if low = t; floats.Dot(gy, down) < 0.9*slope {
				s.ScaleVec(-t, d)
				floats.SubTo(u.RawVector().Data, gy, g)
				x, f, g = y, fy, gy
				break
			}
		}
		su := mat.Dot(s, u)
		hu.MulVec(inverse, u)
		inverse.RankTwo(inverse, -1/su, s, hu)
		inverse.SymRankOne(inverse, (1+mat.Dot(u, hu)/su)/su, s)
	}
	return f
}
