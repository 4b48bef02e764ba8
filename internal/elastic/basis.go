package elastic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// independence is the least share of a row that must lie outside the span of the basis.
const independence = 1e-12

// basis is a QR factorization of independent rows that can gain and lose one,
// which gonum's cannot. Member j is Σ_i r[j][i]·q[i], over i ≤ j.
type basis struct {
	members []int
	q, r    [][]float64 // entries beyond the members are spare memory

	projection []float64 // the coefficients in q of the row last offered to add
	along      []float64
}

func (b *basis) reset() { b.members = b.members[:0] }

// add appends the row by Gram–Schmidt, and reports whether it was independent.
func (b *basis) add(name int, row []float64, norm float64) bool {
	k := len(b.members)
	if k == len(b.q) {
		b.q, b.r = append(b.q, nil), append(b.r, nil)
	}
	b.q[k] = append(b.q[k][:0], row...)
	b.projection = slices.Grow(b.projection[:0], k)[:k]
	clear(b.projection)
	rest, left := b.q[k], norm
	// Rounding needs a second pass only if the first cancelled much of the row.
	for range 2 {
		for i, unit := range b.q[:k] {
			share := kernel.Dot(unit, rest)
			kernel.Axpy(rest, -share, unit)
			b.projection[i] += share
		}
		if left = math.Sqrt(kernel.Dot(rest, rest)); left > norm/100 {
			break
		}
	}
	if !(left > independence*norm) {
		return false
	}
	floats.Scale(1/left, rest)
	b.r[k] = append(append(b.r[k][:0], b.projection...), left)
	b.members = append(b.members, name)
	return true
}

// remove drops member j, and makes r triangular again by plane rotations.
func (b *basis) remove(j int) {
	b.members = slices.Delete(b.members, j, j+1)
	k, spare := len(b.members), b.r[j]
	copy(b.r[j:k], b.r[j+1:])
	b.r[k] = spare
	for i := j; i < k; i++ {
		size := math.Hypot(b.r[i][i], b.r[i][i+1])
		c, s := b.r[i][i]/size, b.r[i][i+1]/size
		for _, r := range b.r[i:k] {
			r[i], r[i+1] = c*r[i]+s*r[i+1], c*r[i+1]-s*r[i]
		}
		b.r[i] = b.r[i][:i+1]
		blas64.Implementation().Drot(len(b.q[i]), b.q[i], 1, b.q[i+1], 1, c, s)
	}
}

// solve turns coefficients in q into coefficients in the members.
func (b *basis) solve(v []float64) {
	for j := len(v) - 1; j >= 0; j-- {
		v[j] /= b.r[j][j]
		kernel.Axpy(v[:j], -v[j], b.r[j][:j])
	}
}

// solveNormal turns v into the solution y of AAᵀy = v for the members A, and
// returns the coefficients of Aᵀy in q.
func (b *basis) solveNormal(v []float64) []float64 {
	for j := range v {
		v[j] = (v[j] - kernel.Dot(b.r[j][:j], v[:j])) / b.r[j][j]
	}
	b.along = append(b.along[:0], v...)
	b.solve(v)
	return b.along
}
