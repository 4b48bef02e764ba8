package qp

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Hull finds the shortest vector in the convex hull of a growing set, plus the cone of
// some rays. It solves min ‖Σ μ_j·(a_j, e_j) − (0, 1)‖ over μ ≥ 0, with e = 0 for a ray
// and else 1, by the method of Lawson and Hanson. Then μ/Σμe are the weights. It holds
// only the members with a positive weight, each under a tag of the caller's.
type Hull[Tag any] struct {
	basis
	n             int
	tags, dropped []Tag
	weights, e    []float64 // μ and e
	residual      []float64 // (0, 1) less its projection on the span
	target        []float64
}

// NewHull returns an empty hull of vectors of length n.
func NewHull[Tag any](n int) *Hull[Tag] {
	h := &Hull[Tag]{n: n, residual: kernel.NewVector(n + 1)}
	h.Clear()
	return h
}

// Clear drops every member.
func (h *Hull[Tag]) Clear() {
	h.reset()
	h.tags, h.weights, h.e = h.tags[:0], h.weights[:0], h.e[:0]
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
	for j, w := range h.weights {
		sum += w * h.e[j]
	}
	return sum
}

// Add offers a point or a ray, and returns the tags that have no weight afterwards,
// which may include its own. They are valid until the next call.
func (h *Hull[Tag]) Add(a []float64, ray bool, tag Tag) (dropped []Tag) {
	const dependent = 0x1p-50 // a share that is all rounding
	e, q := 1.0, h.vacant(h.n+1)
	if ray {
		e = 0
	}
	if q[copy(q, a)] = e; !h.add(dependent) {
		return append(h.dropped[:0], tag)
	}
	kernel.Axpy(h.residual, -kernel.Dot(q, h.residual), q)
	h.tags, h.weights, h.e, h.dropped = append(h.tags, tag), append(h.weights, 0), append(h.e, e), h.dropped[:0]
	for j := h.advance(); j >= 0; j = h.advance() {
		h.dropped = append(h.dropped, h.tags[j])
		h.tags, h.weights, h.e = slices.Delete(h.tags, j, j+1), slices.Delete(h.weights, j, j+1), slices.Delete(h.e, j, j+1)
		left := h.remove(j)
		kernel.Axpy(h.residual, left[h.n], left)
	}
	h.orthogonalize(h.residual)
	return h.dropped
}

// advance moves μ towards the least squares solution, and returns the first
// member whose weight vanishes on the way, or −1.
func (h *Hull[Tag]) advance() int {
	h.target = h.target[:0]
	for _, q := range h.q {
		h.target = append(h.target, q[h.n])
	}
	h.solve(h.target)
	blocking, share := -1, 1.0
	for j, target := range h.target {
		if w := h.weights[j]; target <= 0 && w <= share*(w-target) {
			blocking, share = j, w/max(w-target, math.SmallestNonzeroFloat64)
		}
	}
	for j, target := range h.target {
		h.weights[j] = max((1-share)*h.weights[j]+share*target, 0)
	}
	return blocking
}
