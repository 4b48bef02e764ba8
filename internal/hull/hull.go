// Package hull finds the shortest vector in the convex hull of a growing set.
//
// The simplex QP works on inner products, and so cannot tell a length of 1e-8
// from zero. This works on an orthogonal factorization, and resolves 1e-15.
// gonum has no QR factorization that can be updated.
package hull

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Hull solves min ‖Σ μ_j·(a_j, 1) − (0, 1)‖ over μ ≥ 0 by the active set method of
// Lawson and Hanson. Then μ/Σμ are the weights of the shortest vector. It holds
// only the members with a positive weight, each under a tag of the caller's.
type Hull[Tag any] struct {
	n        int
	tags     []Tag
	weights  []float64   // μ
	q, r     [][]float64 // the columns of Q, of length n + 1, and of R
	residual []float64   // (0, 1) less its projection on Q
	dropped  []Tag

	spare       [][]float64
	pass        kernel.Pass
	rows        [][]float64
	dots, solve []float64
}

// New returns an empty hull of vectors of length n.
func New[Tag any](n int) *Hull[Tag] {
	h := &Hull[Tag]{n: n, residual: kernel.NewVector(n + 1)}
	h.Clear()
	return h
}

// Clear drops every member.
func (h *Hull[Tag]) Clear() {
	h.spare = append(h.spare, h.q...)
	h.tags, h.weights, h.q, h.r = h.tags[:0], h.weights[:0], h.q[:0], h.r[:0]
	clear(h.residual)
	h.residual[h.n] = 1
}

// Members returns the tags, which are valid until the next change, and their weights.
func (h *Hull[Tag]) Members() (tags []Tag, weights []float64) {
	weights, sum := slices.Clone(h.weights), h.total()
	for j := range weights {
		weights[j] /= sum
	}
	return h.tags, weights
}

// Len returns the number of members.
func (h *Hull[Tag]) Len() int { return len(h.tags) }

// Shortest sets dst to the shortest vector. It is orthogonal to the differences of
// the members to within rounding of its own length, however short it is.
func (h *Hull[Tag]) Shortest(dst []float64) {
	h.pass.Combine(dst, []float64{-1 / h.total()}, h.residual[:h.n])
	h.pass.Run()
}

func (h *Hull[Tag]) total() (sum float64) {
	for _, w := range h.weights {
		sum += w
	}
	return sum
}

// Add offers a, and returns the tags that have no weight afterwards, which may
// include its own. They are valid until the next call.
func (h *Hull[Tag]) Add(a []float64, tag Tag) (dropped []Tag) {
	h.dropped = h.dropped[:0]
	if !h.appendColumn(a) {
		return append(h.dropped, tag)
	}
	h.tags, h.weights = append(h.tags, tag), append(h.weights, 0)
	for j := h.advance(); j >= 0; j = h.advance() {
		h.remove(j)
	}
	h.orthogonalize(h.residual)
	return h.dropped
}

// appendColumn extends Q and R by (a, 1), unless that lies in the span of Q.
func (h *Hull[Tag]) appendColumn(a []float64) bool {
	const (
		cancelled = 0.5     // a pass that leaves less than this share is repeated
		dependent = 0x1p-50 // a share that is all rounding
	)
	if len(h.spare) == 0 {
		h.spare = append(h.spare, kernel.NewVector(h.n+1))
	}
	q, k := h.spare[len(h.spare)-1], len(h.q)
	q[copy(q, a)] = 1
	r := make([]float64, k+1)
	first := math.Sqrt(kernel.Dot(q, q))
	for before := first; ; before = r[k] {
		kernel.Axpy(r[:k], -1, h.orthogonalize(q))
		if r[k] = math.Sqrt(kernel.Dot(q, q)); !(r[k] > dependent*first) {
			return false
		} else if r[k] > cancelled*before {
			break
		}
	}
	h.pass.Combine(q, []float64{1 / r[k]}, q)
	h.pass.Run()
	kernel.Axpy(h.residual, -kernel.Dot(q, h.residual), q)
	h.q, h.r, h.spare = append(h.q, q), append(h.r, r), h.spare[:len(h.spare)-1]
	return true
}

// orthogonalize takes QQᵀv from v, and returns −Qᵀv.
func (h *Hull[Tag]) orthogonalize(v []float64) []float64 {
	k := len(h.q)
	h.dots = slices.Grow(h.dots[:0], k+1)[:k+1]
	h.pass.Dots(h.dots[1:], h.q, v)
	h.pass.Run()
	for j := range h.dots {
		h.dots[j] = -h.dots[j]
	}
	h.dots[0], h.rows = 1, append(append(h.rows[:0], v), h.q...)
	h.pass.Combine(v, h.dots, h.rows...)
	h.pass.Run()
	return h.dots[1:]
}

// advance moves μ towards the least squares solution, and returns the first
// member whose weight vanishes on the way, or −1.
func (h *Hull[Tag]) advance() int {
	h.solve = h.solve[:0]
	for _, q := range h.q {
		h.solve = append(h.solve, q[h.n])
	}
	for j, r := range slices.Backward(h.r) {
		h.solve[j] /= r[j]
		kernel.Axpy(h.solve[:j], -h.solve[j], r[:j])
	}
	blocking, share := -1, 1.0
	for j, target := range h.solve {
		if w := h.weights[j]; target <= 0 && w <= share*(w-target) {
			blocking, share = j, w/max(w-target, math.SmallestNonzeroFloat64)
		}
	}
	for j, target := range h.solve {
		h.weights[j] = max((1-share)*h.weights[j]+share*target, 0)
	}
	return blocking
}

// remove drops member j, and restores the triangle of R by plane rotations.
func (h *Hull[Tag]) remove(j int) {
	h.dropped = append(h.dropped, h.tags[j])
	h.tags, h.weights, h.r = slices.Delete(h.tags, j, j+1), slices.Delete(h.weights, j, j+1), slices.Delete(h.r, j, j+1)
	if len(h.spare) == 0 {
		h.spare = append(h.spare, kernel.NewVector(h.n+1))
	}
	for ; j < len(h.r); j++ {
		c, s, _, _ := blas64.Rotg(h.r[j][j], h.r[j][j+1])
		for _, r := range h.r[j:] {
			r[j], r[j+1] = c*r[j]+s*r[j+1], c*r[j+1]-s*r[j]
		}
		h.r[j] = h.r[j][:j+1]
		h.pass.Combine(h.spare[0], []float64{c, s}, h.q[j], h.q[j+1])
		h.pass.Combine(h.q[j+1], []float64{-s, c}, h.q[j], h.q[j+1])
		h.pass.Run()
		h.q[j], h.spare[0] = h.spare[0], h.q[j]
	}
	last := h.q[j]
	kernel.Axpy(h.residual, last[h.n], last)
	h.q, h.spare = h.q[:j], append(h.spare, last)
}
