package simplex

import "slices"

// QP is the problem on a set of numbered slots. It keeps G, the last solution
// and a factorization between solves, and allocates only while it grows.
// G may be singular, or indefinite through rounding.
type QP struct {
	capacity int
	slots    []slot    // up to the highest one in use
	gram     []float64 // row-major and exactly symmetric
	stride   int

	support support
	factor  factor

	gradient []float64 // by slot
	work     []float64
}

type slot struct {
	used    bool
	changed bool    // set or removed since the last solve
	active  bool    // in the support
	entries int     // times it joined the support in this solve
	norm    float64 // s = √|G[i][i]|
	weight  float64 // λ
}

// New returns an empty problem with slots 0 to capacity−1. Its memory is
// quadratic in the highest slot ever used.
func New(capacity int) *QP {
	return &QP{capacity: capacity, support: support{base: none}}
}

// Set puts a new element in a slot. It reads row[j] = G[slot][j] for j = slot
// and each j in use. The weight of a replaced element stays as a starting guess.
func (q *QP) Set(slot int, row []float64) {
	q.reach(slot)
	q.slots[slot].used, q.slots[slot].changed = true, true
	own := q.row(slot)
	for j := range own {
		if q.slots[j].used {
			own[j] = row[j]
			q.gram[j*q.stride+slot] = row[j]
		}
	}
}

// Remove empties a slot, if it is in use.
func (q *QP) Remove(slot int) {
	if slot < len(q.slots) {
		s := &q.slots[slot]
		s.used, s.changed, s.weight = false, true, 0
	}
}

// Update adds a·bᵀ + b·aᵀ to G. It reads a and b at the slots in use.
func (q *QP) Update(a, b []float64) {
	n := len(q.slots)
	for n > 0 && !q.slots[n-1].used {
		n--
	}
	a, b = a[:n], b[:n]
	for i := range n {
		if !q.slots[i].used {
			continue
		}
		q.slots[i].changed = true
		row, ai, bi := q.row(i)[:n], a[i], b[i]
		for j := range row {
			// The conversions forbid fusing, which would break the symmetry.
			row[j] += float64(ai*b[j]) + float64(bi*a[j])
		}
	}
}

func (q *QP) row(i int) []float64 {
	return q.gram[i*q.stride:][:len(q.slots)]
}

// reach extends the storage to include slot i.
func (q *QP) reach(i int) {
	if i >= q.capacity {
		panic("simplex: slot beyond the capacity")
	}
	if i >= q.stride {
		stride := min(max(2*q.stride, i+1, 8), q.capacity)
		gram := make([]float64, stride*stride)
		for j := range q.slots {
			copy(gram[j*stride:], q.row(j))
		}
		q.gram, q.stride = gram, stride
		q.gradient, q.work = make([]float64, stride), make([]float64, stride)
		q.support.face = slices.Grow(q.support.face, stride)
		q.support.waiting = slices.Grow(q.support.waiting, stride)
		q.factor.reserve(stride)
	}
	for len(q.slots) <= i {
		q.slots = append(q.slots, slot{})
	}
}
