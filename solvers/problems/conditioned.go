package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// The ill-conditioned polyhedral and piecewise quadratic families.

// largestPiece is max_i value(i, x). Only the largest piece is differentiated.
func largestPiece(m int, value func(i int, x []float64) float64, gradient func(i int, x, g []float64)) bundle.Func {
	return func(x, g []float64) float64 {
		top, active := math.Inf(-1), 0
		for i := range m {
			if v := value(i, x); v > top || math.IsNaN(v) {
				top, active = v, i
			}
		}
		gradient(active, x, g)
		return top
	}
}

// activeFirst returns the values of m pieces at a minimizer: 1 for the first
// active, and less for the others.
func activeFirst(rng *rand.Rand, m, active int) []float64 {
	values := cycle(m, 1)
	for i := active; i < m; i++ {
		values[i] -= rng.ExpFloat64()
	}
	return values
}

// newMaxAffine is max_i a_iᵀx − b_i with a vertex as its minimizer. The slopes
// span four orders of magnitude, along directions oblique to the axes.
func newMaxAffine(rng *rand.Rand, n int) Problem {
	m := observations(n)
	rows, x, slopes, turn := normalRows(rng, m, n), normals(rng, n), graded(n, 1e4), newRotation(rng, n)
	balance(rows, convexWeights(rng, m, n+1), nil)
	floats.Scale(100, slopes)
	for _, row := range rows {
		floats.Mul(row, slopes)
		turn.apply(row)
	}
	offsets := offsetsFor(rows, x, activeFirst(rng, m, n+1))
	f := largestPiece(m,
		func(i int, x []float64) float64 { return floats.Dot(rows[i], x) - offsets[i] },
		func(i int, _, g []float64) { copy(g, rows[i]) })
	return convexWithMinimizer(f, make([]float64, n), x)
}

// newMaxQuadratics is the largest of separable convex quadratics, each with
// condition number 1e4. A third as many as there are variables are active.
func newMaxQuadratics(rng *rand.Rand, n int) Problem {
	active := n/3 + 2
	m := 2 * active
	slopes, centre, values := normalRows(rng, m, n), normals(rng, n), activeFirst(rng, m, active)
	balance(slopes, convexWeights(rng, m, active), nil)
	curvatures := make([][]float64, m)
	for i := range curvatures {
		curvatures[i] = graded(n, 1e4)
		for j := range n {
			curvatures[i][j] *= 100 * uniform(rng, 0.5, 2)
		}
	}
	f := largestPiece(m, func(i int, x []float64) float64 {
		sum, slope, curvature := values[i], slopes[i][:len(x)], curvatures[i][:len(x)]
		for j, v := range x {
			d := v - centre[j]
			sum += (slope[j] + curvature[j]*d/2) * d
		}
		return sum
	}, func(i int, x, g []float64) {
		for j, v := range x {
			g[j] = slopes[i][j] + curvatures[i][j]*(v-centre[j])
		}
	})
	return convexWithMinimizer(f, make([]float64, n), slices.Clone(centre))
}

// newWeightedL1 is Σ w_i·|z_i|, with weights from 100 down to 0.01, in oblique
// coordinates z.
func newWeightedL1(rng *rand.Rand, n int) Problem {
	weights := graded(n, 1e4)
	floats.Scale(100, weights)
	return oblique(rng, n, func(z, g []float64) float64 {
		for i, v := range z {
			g[i] = weights[i] * sign(v)
		}
		return floats.Dot(g, z)
	})
}

// newNormPlusQuadratic is √(zᵀAz) + zᵀBz in oblique coordinates z, with diagonal
// A and B. A is zero on half of the coordinates, so f is smooth along those.
func newNormPlusQuadratic(rng *rand.Rand, n int) Problem {
	a, b := graded(n, 1e4), graded(n, 1e4)
	floats.Mul(a, cycle(n, 100, 0))
	floats.Scale(10, b)
	return oblique(rng, n, func(z, g []float64) float64 {
		norm := math.Sqrt(floats.Dot(floats.MulTo(g, a, z), z))
		if norm > 0 {
			floats.Scale(1/norm, g)
		}
		sum := norm
		for i, v := range z {
			sum += b[i] * v * v
			g[i] += 2 * b[i] * v
		}
		return sum
	})
}

// oblique rotates and shifts a convex function with the minimum f(0) = 0.
func oblique(rng *rand.Rand, n int, f bundle.Func) Problem {
	p := convexWithMinimizer(f, normals(rng, n), make([]float64, n))
	p = Disguise{Rotate: true, Shift: 2, Seed: rng.Uint64()}.apply(p)
	p.ErrorUnit = 0
	return p
}
