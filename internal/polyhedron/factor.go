package polyhedron

import "math"

// A column with more entries is left out of an incomplete factor. It would fill L,
// while doing without it costs one iteration.
const longColumn = 64

// factor is an LDLᵀ factorization of M = damping·diagonal + Σ c·cᵀ over some sparse columns
// c. It takes the pivots of least degree first, and stops at a limit on the degree. So
// it is complete for chains, trees, bands and a few dense rows. Elsewhere it keeps
// only the diagonal of what is left, and is a preconditioner.
//
// M is never formed. What is left of it is a sum of weighted outer products: the
// columns, and −d·l·lᵀ for each pivot taken.
type factor struct {
	terms  []term
	member []sparse // for each row, its entries in the terms
	first  int      // the terms from here on are the columns of L
	pivot  []float64
	done   []bool

	store, column sparse
	place         []int // 1 + a row's place in column, or 0
	waiting       []int
}

type term struct {
	sparse
	weight float64
	row    int // the pivot's
}

func newFactor(m int) factor {
	return factor{member: make([]sparse, m), pivot: make([]float64, m), done: make([]bool, m), place: make([]int, m)}
}

func (f *factor) compute(columns []sparse, diagonal []float64, damping float64, limit int) {
	f.terms, f.store, f.waiting = f.terms[:0], f.store[:0], f.waiting[:0]
	for i, d := range diagonal {
		f.member[i], f.pivot[i], f.done[i] = f.member[i][:0], d*damping, false
		f.waiting = append(f.waiting, i)
	}
	for _, c := range columns {
		share := 1.0
		if len(c) > max(limit, longColumn) {
			share = 1 / float64(len(c)*len(c)) // only to keep the pivots off zero
		} else if len(c) > 1 {
			f.add(term{sparse: c, weight: 1})
		}
		for _, e := range c {
			f.pivot[e.at] += share * e.value * e.value
		}
	}
	f.first = len(f.terms)
	for degree := 2; len(f.waiting) > 0 && degree <= limit; degree += (degree + 1) / 2 {
		left := f.waiting[:0]
		for _, i := range f.waiting {
			// Rounding must not take a pivot below the damping, as exact arithmetic cannot.
			if f.pivot[i] = math.Max(f.pivot[i], damping*diagonal[i]); f.gather(i, degree) {
				f.eliminate(i)
			} else {
				left = append(left, i)
			}
		}
		f.waiting = left
	}
	for _, i := range f.waiting {
		f.pivot[i] = math.Max(f.pivot[i], damping*diagonal[i])
	}
}

func (f *factor) add(t term) {
	for _, e := range t.sparse {
		f.member[e.at] = append(f.member[e.at], entry{len(f.terms), e.value})
	}
	f.terms = append(f.terms, t)
}

// gather sums row i of what is left into column, unless it has more than degree
// entries off the diagonal.
func (f *factor) gather(i, degree int) bool {
	column, place, done := f.column[:0], f.place, f.done
	done[i] = true
	for _, in := range f.member[i] {
		t := &f.terms[in.at]
		weight := t.weight * in.value
		for _, e := range t.sparse {
			if k := place[e.at]; k > 0 {
				column[k-1].value += weight * e.value
			} else if !done[e.at] {
				column = append(column, entry{e.at, weight * e.value})
				place[e.at] = len(column)
			}
		}
		if len(column) > degree {
			done[i] = false
			break
		}
	}
	for _, e := range column {
		place[e.at] = 0
	}
	f.column = column
	return done[i]
}

func (f *factor) eliminate(i int) {
	start := len(f.store)
	for _, e := range f.column {
		l := e.value / f.pivot[i]
		f.pivot[e.at] -= l * e.value
		f.store = append(f.store, entry{e.at, l})
	}
	f.add(term{f.store[start:], -f.pivot[i], i})
}

// solve overwrites b with (LDLᵀ)⁻¹b.
func (f *factor) solve(b []float64) {
	lower := f.terms[f.first:]
	for k := range lower {
		lower[k].addTo(b, -b[lower[k].row])
	}
	for i := range b {
		b[i] /= f.pivot[i]
	}
	for k := len(lower) - 1; k >= 0; k-- {
		b[lower[k].row] -= lower[k].dot(b)
	}
}
