package simplex

import (
	"math"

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
	var (
		refinements            int
		lastResidual, lastNorm float64
	)
	for {
		meanNorm := q.normalize()
		if !finite(meanNorm) {
			return false
		}
		q.ensureBase(meanNorm)
		flat := q.admit()
		level := q.differentiate(b)
		if !finite(level) {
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
		improving := refinements == 0 || residual < lastResidual/2 || meanNorm < lastNorm/2
		if residual <= 1 || !improving || refinements == maxRefinements {
			i := q.price(level, meanNorm)
			if i == none {
				return true
			}
			q.slots[i].entries++
			q.enter(i)
			refinements = 0
			if flat := q.admit(); flat != nil {
				if !q.slide(flat) {
					return false
				}
				continue
			}
			residual = math.Inf(1)
		}

		size := q.factor.size
		if !q.move(q.newton(), 1) {
			return false
		}
		refinements, lastResidual, lastNorm = refinements+1, residual, meanNorm
		if q.factor.size < size {
			refinements = 0
		}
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
// multiplier of Σλ = 1. Both are less the base's b, so that a constant added to
// b costs no accuracy.
func (q *QP) differentiate(b []float64) (level float64) {
	gradient := q.gradient[:len(q.slots)]
	clear(gradient)
	for i := range q.slots {
		if w := q.slots[i].weight; w > 0 {
			kernel.Axpy(gradient, w, q.row(i))
		}
	}
	base := q.support.base
	for i := range q.slots {
		if s := &q.slots[i]; s.used {
			gradient[i] += b[i] - b[base]
		}
	}
	// Summing deviations keeps the error of the sum below that of its terms.
	for i := range q.slots {
		if w := q.slots[i].weight; w > 0 {
			level += w * (gradient[i] - gradient[base])
		}
	}
	return level + gradient[base]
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
