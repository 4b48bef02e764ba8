// Package qp solves two dense least-distance problems by active set methods, on one
// QR factorization. They resolve a length of 1e-15, where the simplex QP, which works
// on inner products, cannot tell 1e-8 from zero.
package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// basis is a QR factorization of independent vectors that can gain and lose one,
// which gonum's cannot. Member j is Σ_i r[j][i]·q[i], over i ≤ j.
type basis struct {
	q, r       [][]float64
	projection []float64 // the coefficients in q of the vector last offered to add

	spare, rows [][]float64
	dots        []float64
	pass        kernel.Pass
}

func (b *basis) reset() { b.spare, b.q, b.r = append(b.spare, b.q...), b.q[:0], b.r[:0] }

// vacant returns the vector of length n that the next add offers.
func (b *basis) vacant(n int) []float64 {
	if len(b.spare) == 0 || len(b.spare[len(b.spare)-1]) != n {
		b.spare = append(b.spare[:0], kernel.NewVector(n))
	}
	return b.spare[len(b.spare)-1]
}

// add appends the vacant vector by Gram–Schmidt, unless no more than the share
// dependent of it lies outside the span.
func (b *basis) add(dependent float64) bool {
	const cancelled = 0.5 // a pass that leaves less than this share is repeated
	q, k := b.spare[len(b.spare)-1], len(b.q)
	b.projection = kernel.Sized(b.projection, k)
	clear(b.projection)
	first := math.Sqrt(kernel.Dot(q, q))
	left := first
	for before := math.Inf(1); !(left > cancelled*before); {
		before = left
		kernel.Axpy(b.projection, -1, b.orthogonalize(q))
		if left = math.Sqrt(kernel.Dot(q, q)); !(left > dependent*first) {
			return false
		}
	}
	b.pass.Combine(q, []float64{1 / left}, q)
	b.pass.Run()
	b.q, b.r, b.spare = append(b.q, q), append(b.r, append(slices.Clone(b.projection), left)), b.spare[:len(b.spare)-1]
	return true
}

// orthogonalize takes QQᵀv from v, and returns −Qᵀv.
func (b *basis) orthogonalize(v []float64) []float64 {
	b.dots = kernel.Sized(b.dots, len(b.q)+1)
	b.pass.Dots(b.dots[1:], b.q, v)
	b.pass.Run()
	floats.Scale(-1, b.dots)
	b.dots[0], b.rows = 1, append(append(b.rows[:0], v), b.q...)
	b.pass.Combine(v, b.dots, b.rows...)
	b.pass.Run()
	return b.dots[1:]
}

// remove drops member j, and makes r triangular again by plane rotations. It returns
// the unit vector that has left the span.
func (b *basis) remove(j int) []float64 {
	b.r = slices.Delete(b.r, j, j+1)
	for b.vacant(len(b.q[j])); j < len(b.r); j++ {
		c, s, _, _ := blas64.Rotg(b.r[j][j], b.r[j][j+1])
		for _, r := range b.r[j:] {
			r[j], r[j+1] = c*r[j]+s*r[j+1], c*r[j+1]-s*r[j]
		}
		b.r[j] = b.r[j][:j+1]
		b.pass.Combine(b.spare[0], []float64{c, s}, b.q[j], b.q[j+1])
		b.pass.Combine(b.q[j+1], []float64{-s, c}, b.q[j], b.q[j+1])
		b.pass.Run()
		b.q[j], b.spare[0] = b.spare[0], b.q[j]
	}
	last := b.q[j]
	b.q, b.spare = b.q[:j], append(b.spare, last)
	return last
}

// solve turns coefficients in q into coefficients in the members.
func (b *basis) solve(v []float64) {
	for j := len(v) - 1; j >= 0; j-- {
		v[j] /= b.r[j][j]
		kernel.Axpy(v[:j], -v[j], b.r[j][:j])
	}
}

// solveTransposed turns v into the coefficients in q of the shortest vector whose
// products with the members are v.
func (b *basis) solveTransposed(v []float64) {
	for j := range v {
		v[j] = (v[j] - kernel.Dot(b.r[j][:j], v[:j])) / b.r[j][j]
	}
}
