package simplex

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

const eps = 0x1p-52

// Solve writes the minimizer for the linear term b into lambda. Both are
// indexed by slot. The weights are feasible whatever the input, exactly zero
// off the support, and within rounding no worse than the previous ones or any
// vertex. An element whose b or G[i][i] is not finite gets no weight, unless
// all are like that. With no slot in use, lambda is zero.
func (q *QP) Solve(lambda, b []float64) {
	clear(lambda)
	vertex := q.survey(b)
	if vertex == none {
		return
	}
	q.absorbChanges()
	// A descent would approach a zero vector's vertex without ever reaching it.
	if q.stationary(vertex, b) && ieee.Finite(q.normalize()) {
		q.differentiate(b, vertex)
		if excess, noise := q.excess(vertex, b, vertex); excess >= -noise {
			q.jump(vertex)
		}
	}
	ok := q.descend(b)
	if ok {
		// Only an indefinite G lets a descent end above a vertex.
		excess, noise := q.excess(vertex, b, q.support.base)
		ok = excess <= noise
	}
	if !ok {
		q.jump(vertex)
		if !q.descend(b) {
			q.jump(vertex)
		}
	}
	for i := range q.slots {
		if w := q.slots[i].weight; w > 0 {
			lambda[i] = w
		}
	}
}

// survey readies the slots for a solve, bars the unusable ones, and returns
// the best vertex.
func (q *QP) survey(b []float64) int {
	vertex, least := none, math.Inf(1)
	for i := range q.slots {
		s := &q.slots[i]
		s.entries = maxEntries
		if !s.used {
			continue
		}
		if vertex == none {
			vertex = i
		}
		diagonal := q.row(i)[i]
		if s.changed {
			s.norm = math.Sqrt(math.Abs(diagonal))
		}
		value := diagonal/2 + b[i]
		if !ieee.Finite(value) {
			s.weight = 0
			continue
		}
		s.entries = 0
		if value < least {
			vertex, least = i, value
		}
	}
	return vertex
}

// jump puts all the weight on one slot.
func (q *QP) jump(vertex int) {
	for i := range q.slots {
		q.slots[i].weight = 0
	}
	q.resetFactor()
	q.prune()
	q.slots[vertex].weight = 1
	q.enter(vertex)
}

// stationary reports whether no edge leads downhill from a vertex.
func (q *QP) stationary(vertex int, b []float64) bool {
	row := q.row(vertex)
	for i, g := range row {
		if q.slots[i].used && g-row[vertex] < b[vertex]-b[i] {
			return false
		}
	}
	return true
}

// excess returns how far the objective lies above its value at a vertex, and
// the rounding error in that. It needs the gradient for the given origin.
func (q *QP) excess(vertex int, b []float64, origin int) (excess, noise float64) {
	meanNorm := 0.0
	for i := range q.slots {
		if s := &q.slots[i]; s.weight > 0 {
			excess += s.weight * (q.gradient[i] + (b[i] - b[origin])) / 2
			meanNorm += s.weight * s.norm
		}
	}
	excess -= q.row(vertex)[vertex]/2 + (b[vertex] - b[origin])
	return excess, 4 * eps * meanNorm * meanNorm
}
