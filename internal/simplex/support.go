package simplex

import (
	"cmp"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

const (
	none = -1

	// lift, times an element's squared norm, is added to its diagonal entry in
	// the factor. It outweighs rounding, so dependent elements still give a
	// Newton step: a very long one, which a bound then cuts short.
	lift = 8 * eps

	// batch is the number of rows that join the factor in one pass over it.
	batch = 8
)

// support lists the slots that may have weight. The constraint Σλ = 1 is
// eliminated through one of them, the base: the factor belongs to the
// differences between the face's elements and the base.
type support struct {
	base     int
	baseNorm float64 // the largest of any base since the factor was reset
	face     []int   // in the factor's order
	waiting  []int   // not yet in the factor; the last is next
}

// absorbChanges takes the slots that changed out of the factor, and leaves
// those that still have weight waiting.
func (q *QP) absorbChanges() {
	changed := 0
	for _, i := range q.support.face {
		if q.slots[i].changed {
			changed++
		}
	}
	// Both limits keep the cost of deletions near that of one factorization.
	if size := q.factor.size; changed > 1+size/8 || q.factor.deletions > 16+2*size {
		q.resetFactor()
	}
	q.prune()
	for i := range q.slots {
		s := &q.slots[i]
		s.changed = false
		if s.weight > 0 && !s.active {
			q.enter(i)
		}
	}
}

func (q *QP) enter(i int) {
	q.slots[i].active = true
	q.support.waiting = append(q.support.waiting, i)
}

// prune drops from the support every slot that has changed or has no weight.
func (q *QP) prune() {
	leaves := func(i int) bool {
		s := &q.slots[i]
		s.active = s.weight > 0 && !s.changed
		return !s.active
	}
	p := &q.support
	p.waiting = slices.DeleteFunc(p.waiting, leaves)
	for j := len(p.face) - 1; j >= 0; j-- {
		if leaves(p.face[j]) {
			q.factor.delete(j)
			p.face = slices.Delete(p.face, j, j+1)
		}
	}
	if p.base == none || !leaves(p.base) {
		return
	}
	p.base = none
	if len(p.face) > 0 {
		p.base = p.face[0]
		p.baseNorm = max(p.baseNorm, q.slots[p.base].norm)
		p.face = slices.Delete(p.face, 0, 1)
		q.factor.subtractFirst()
	}
}

// resetFactor leaves the whole support waiting.
func (q *QP) resetFactor() {
	p := &q.support
	if p.base != none {
		p.waiting = append(append(p.waiting, p.face...), p.base)
	}
	p.base, p.face = none, p.face[:0]
	q.factor.reset()
}

// ensureBase starts the factor anew unless it has a base that is short beside
// the mean norm S. A longer one would swamp the differences that matter.
func (q *QP) ensureBase(meanNorm float64) {
	p := &q.support
	if p.base != none && p.baseNorm <= 4*meanNorm {
		return
	}
	q.resetFactor()
	// Light elements are the likeliest to leave, and late rows the cheapest to delete.
	slices.SortFunc(p.waiting, func(i, j int) int {
		return cmp.Compare(q.slots[i].weight, q.slots[j].weight)
	})
	j := len(p.waiting) - 1
	for j > 0 && q.slots[p.waiting[j]].norm > 2*meanNorm {
		j--
	}
	p.base, p.baseNorm = p.waiting[j], q.slots[p.waiting[j]].norm
	p.waiting = slices.Delete(p.waiting, j, j+1)
}

// admit moves the waiting slots into the factor. If one has no positive pivot,
// admit leaves it next in line and returns a direction of nonpositive curvature,
// indexed like the face followed by that slot, whose entry is −1. Otherwise it
// returns nil.
func (q *QP) admit() []float64 {
	p, f := &q.support, &q.factor
	for len(p.waiting) > 0 {
		start, count := f.size, min(batch, len(p.waiting))
		q.stage(count)
		f.eliminate(count)
		for range count {
			i, row := p.waiting[len(p.waiting)-1], f.row(f.size)
			x := row[:f.size]
			f.forward(x, start)
			norm := max(q.slots[i].norm, p.baseNorm)
			shift := lift * norm * norm
			pivot := row[f.size] - kernel.Dot(x, x) + shift
			if !(pivot > shift/2) {
				direction := q.work[:f.size+1]
				copy(direction, x)
				f.backward(direction[:f.size])
				direction[f.size] = -1
				return direction
			}
			f.accept(pivot)
			p.face, p.waiting = append(p.face, i), p.waiting[:len(p.waiting)-1]
		}
	}
	return nil
}

// stage fills the factor's next rows with the inner products of the next
// waiting slots' differences from the base.
func (q *QP) stage(count int) {
	p := &q.support
	base, order := q.row(p.base), p.face
	for r := range count {
		i := p.waiting[len(p.waiting)-1-r]
		order = append(order, i)
		row, x := q.row(i), q.factor.row(len(order)-1)
		offset := row[p.base] - base[p.base]
		for m, j := range order {
			x[m] = (row[j] - base[j]) - offset
		}
	}
}
