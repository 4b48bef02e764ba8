package simplex

import "math"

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
	// Only an indefinite or non-finite G lets a descent end above a vertex.
	if !q.descend(b) || q.loses(vertex, b) {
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
		if !finite(value) {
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

// loses reports whether a vertex beats the end of a descent beyond rounding.
func (q *QP) loses(vertex int, b []float64) bool {
	var excess, meanNorm float64
	offset := b[q.support.base]
	for i := range q.slots {
		if s := &q.slots[i]; s.weight > 0 {
			excess += s.weight * (q.gradient[i] + (b[i] - offset)) / 2
			meanNorm += s.weight * s.norm
		}
	}
	excess -= q.row(vertex)[vertex]/2 + (b[vertex] - offset)
	return !(excess <= 4*eps*meanNorm*meanNorm)
}
