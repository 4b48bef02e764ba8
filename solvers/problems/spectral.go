package problems

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

func newMaxEigenvalue(rng *rand.Rand, n int) Problem { return newSpectral(rng, n, false) }
func newSpectralNorm(rng *rand.Rand, n int) Problem  { return newSpectral(rng, n, true) }

// spectral is the largest eigenvalue, or the largest in magnitude, of a
// symmetric matrix whose upper triangle, row by row, is rows·x − offsets.
type spectral struct {
	order     int
	rows      [][]float64
	offsets   []float64
	magnitude bool
	spaces    *pool[eigenWorkspace]
}

type eigenWorkspace struct{ matrix, values, work []float64 }

func newSpectral(rng *rand.Rand, n int, magnitude bool) Problem {
	f, x := plantSpectral(rng, n, magnitude, nil)
	return convexWithMinimizer(f, make([]float64, n), x)
}

// plantSpectral returns f and a minimizer of f + costᵀx, at which the matrix is
// diagonal, with a multiple extreme eigenvalue of size 1.
func plantSpectral(rng *rand.Rand, n int, magnitude bool, cost []float64) (*spectral, []float64) {
	order := int(math.Sqrt(float64(3*n))) + 3
	multiplicity := max(2, int(math.Sqrt(float64(n))))
	entries := order * (order + 1) / 2
	rows, x := normalRows(rng, entries, n), normals(rng, n)
	shares := convexWeights(rng, order, multiplicity)
	matrix, weights := make([]float64, entries), make([]float64, entries)
	for i, diagonal := 0, 0; i < order; i, diagonal = i+1, diagonal+order-i {
		switch {
		case i >= multiplicity:
			matrix[diagonal] = uniform(rng, -0.9, 0.9)
		case magnitude && i%2 == 1:
			matrix[diagonal], weights[diagonal] = -1, -shares[i]
		default:
			matrix[diagonal], weights[diagonal] = 1, shares[i]
		}
	}
	balance(rows, weights, cost)
	spaces := newPool(func() *eigenWorkspace {
		return &eigenWorkspace{make([]float64, order*order), make([]float64, order), make([]float64, 3*order)}
	})
	return &spectral{order, rows, offsetsFor(rows, x, matrix), magnitude, spaces}, x
}

func (s *spectral) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	w := s.spaces.get()
	defer s.spaces.put(w)
	entry := 0
	for i := range s.order {
		for j := i; j < s.order; j++ {
			v := floats.Dot(s.rows[entry], x) - s.offsets[entry]
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return math.NaN(), nil
			}
			w.matrix[i*s.order+j] = v
			entry++
		}
	}
	// mat.EigenSym would allocate.
	if !(gonum.Implementation{}).Dsyev(lapack.EVCompute, blas.Upper, s.order, w.matrix, s.order, w.values, w.work, len(w.work)) {
		return math.NaN(), nil
	}
	extreme, side := s.order-1, 1.0
	if s.magnitude && -w.values[0] > slices.Max(w.values) {
		extreme, side = 0, -1
	}
	entry = 0
	for i := range s.order {
		for j := i; j < s.order; j++ {
			weight := side * w.matrix[i*s.order+extreme] * w.matrix[j*s.order+extreme]
			if j > i {
				weight *= 2
			}
			floats.AddScaled(g, weight, s.rows[entry])
			entry++
		}
	}
	return side * w.values[extreme], nil
}
