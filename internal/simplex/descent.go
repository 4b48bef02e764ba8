package simplex

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

const (
	// A slot joins the support freely a few times in one solve. After that its
	// tolerance doubles each time, which breaks cycles that rounding drives.
	freeEntries = 4
	maxEntries  = 64

	// maxRefinements bounds the Newton steps on one support.
	maxRefinements = 32
)

// descend runs the active-set method from the current weights, and leaves the
// gradient at the last ones. It fails if there are none, or on meeting numbers
// that are not finite. It ends because each pass drops a slot, adds one or
// refines, and the last two are counted.
func (q *QP) descend(b []float64) bool {
	// Refinement goes on while it halves the residual or travels far.
	refinements, target := 0, 0.0
	for {
		meanNorm := q.normalize()
		if !ieee.Finite(meanNorm) {
			return false
		}
		q.ensureBase(meanNorm)
		flat := q.admit()
		level := q.differentiate(b, q.support.base)
		if !ieee.Finite(level) {
			return false
		}
		if flat != nil {
			if !q.slide(flat) {
				return false
			}
			refinements = 0
			continue
		}

		residual := q.residual(level, meanNorm)
		if residual > 1 && (refinements == 0 || residual <= target) && refinements < maxRefinements {
			size, direction := q.factor.size, q.newton()
			refinements, target = refinements+1, residual/2
			if q.long(direction, meanNorm) {
				target = math.Inf(1)
			}
			if !q.move(direction, 1) {
				return false
			}
			if q.factor.size < size {
				refinements = 0
			}
			continue
		}

		i := q.price(level, meanNorm)
		if i == none {
			return true
		}
		if !q.bringIn(i, level-q.gradient[i]) {
			return false
		}
		refinements = 0
	}
}

// normalize scales the weights to sum to one and returns the mean norm S,
// which is NaN if there is no weight.
func (q *QP) normalize() float64 {
	var sum, meanNorm float64
	for i := range q.slots {
		if s := &q.slots[i]; s.weight > 0 {
			sum += s.weight
			meanNorm += s.weight * s.norm
		}
	}
	if sum != 1 && sum > 0 {
		for i := range q.slots {
			q.slots[i].weight /= sum
		}
	}
	return meanNorm / sum
}

// differentiate computes the gradient Gλ + b and returns its weighted mean, the
// multiplier of Σλ = 1. Both are less b[origin], so that a constant added to b
// costs no accuracy.
func (q *QP) differentiate(b []float64, origin int) (level float64) {
	gradient := q.gradient[:len(q.slots)]
	clear(gradient)
	for i := range q.slots {
		if w := q.slots[i].weight; w > 0 {
			kernel.Axpy(gradient, w, q.row(i))
		}
	}
	for i := range q.slots {
		if s := &q.slots[i]; s.used {
			gradient[i] += b[i] - b[origin]
		}
	}
	// Summing deviations keeps the error of the sum below that of its terms.
	for i := range q.slots {
		if w := q.slots[i].weight; w > 0 {
			level += w * (gradient[i] - gradient[origin])
		}
	}
	return level + gradient[origin]
}

// tolerance is the rounding error in the slot's partial derivative less the level.
func (s *slot) tolerance(meanNorm float64) float64 {
	return eps*(s.norm+meanNorm)*meanNorm + 0x1p-1022
}

// residual returns the largest departure from stationarity on the support, in
// tolerances.
func (q *QP) residual(level, meanNorm float64) float64 {
	worst := 0.0
	for i := range q.slots {
		if s := &q.slots[i]; s.active {
			if r := math.Abs(q.gradient[i]-level) / s.tolerance(meanNorm); r > worst {
				worst = r
			}
		}
	}
	return worst
}

// price returns the slot off the support that promises the steepest descent
// for its norm, or none if no slope exceeds its tolerance.
func (q *QP) price(level, meanNorm float64) int {
	best, steepest := none, 0.0
	for i := range q.slots {
		s := &q.slots[i]
		slope := level - q.gradient[i]
		if s.active || s.entries >= maxEntries || !(slope > 0) {
			continue
		}
		if slope <= s.tolerance(meanNorm)*float64(uint64(1)<<max(0, s.entries-freeEntries)) {
			continue
		}
		if slope /= s.norm + meanNorm; slope > steepest {
			best, steepest = i, slope
		}
	}
	return best
}
