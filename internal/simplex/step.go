package simplex

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// A direction gives the change in weight of each slot of the face and, if it is
// one longer, of the next waiting slot. The base makes up the sum.

// moved returns the slot that entry m of a direction belongs to.
func (p *support) moved(m int) int {
	if m < len(p.face) {
		return p.face[m]
	}
	return p.waiting[len(p.waiting)-1]
}

// newton returns the direction to the minimizer on the support's affine hull.
func (q *QP) newton() []float64 {
	direction := q.work[:q.factor.size]
	for m, i := range q.support.face {
		direction[m] = q.gradient[q.support.base] - q.gradient[i]
	}
	q.factor.forward(direction, 0)
	q.factor.backward(direction)
	return direction
}

// long reports whether a direction is more than a small correction to the weights.
func (q *QP) long(direction []float64, meanNorm float64) bool {
	length := 0.0
	for m, i := range q.support.face {
		length += math.Abs(direction[m]) * (q.slots[i].norm + meanNorm)
	}
	return length > meanNorm/64
}

// bringIn adds a slot to a stationary support and moves weight to it; slope is
// its rate of descent. The step ignores the rest of the gradient, which is
// noise that an ill-conditioned factor could magnify until it turned the slot away.
func (q *QP) bringIn(i int, slope float64) bool {
	q.slots[i].entries++
	q.enter(i)
	if flat := q.admit(); flat != nil {
		return q.move(flat, math.Inf(-1))
	}
	last := q.factor.size - 1
	direction := q.work[:last+1]
	clear(direction)
	direction[last] = slope * q.factor.inverse[last]
	q.factor.backward(direction)
	return q.move(direction, 1)
}

// slide follows a line of nonpositive curvature downhill to the boundary.
func (q *QP) slide(direction []float64) bool {
	slope := 0.0
	for m, d := range direction {
		slope += d * (q.gradient[q.support.moved(m)] - q.gradient[q.support.base])
	}
	if slope > 0 {
		return q.move(direction, math.Inf(-1))
	}
	return q.move(direction, math.Inf(1))
}

// move adds step·direction to the weights, or as much of it as keeps them
// nonnegative, and drops the slots that reach zero. It fails, having changed
// nothing, if the direction is not finite.
func (q *QP) move(direction []float64, step float64) bool {
	sign, length := math.Copysign(1, step), math.Abs(step)
	var blocker *slot
	limit := func(s *slot, d float64) {
		if d < 0 && s.weight <= -d*length {
			blocker, length = s, s.weight/-d
		}
	}
	base, baseChange := &q.slots[q.support.base], 0.0
	for m := range direction {
		direction[m] *= sign
		baseChange -= direction[m]
		limit(&q.slots[q.support.moved(m)], direction[m])
	}
	limit(base, baseChange)
	if !ieee.Finite(baseChange * length) {
		return false
	}

	base.add(length * baseChange)
	for m, d := range direction {
		q.slots[q.support.moved(m)].add(length * d)
	}
	if blocker != nil {
		blocker.weight = 0
	}
	q.prune()
	return true
}

// add changes the weight, and takes what survives only by rounding for zero.
func (s *slot) add(change float64) {
	if weight := s.weight + change; weight > 4*lift*s.weight {
		s.weight = weight
	} else {
		s.weight = 0
	}
}
