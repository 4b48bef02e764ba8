package polyhedron

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
)

const (
	leastDegree = 8   // the limit on a pivot's degree, until the iterations prove slow
	smallFace   = 64  // a face of up to this many rows is factored in full
	patience    = 100 // conjugate gradient iterations before the limit is raised
)

// face solves the normal equations of the active constraints. An active bound takes
// its variable out of them.
type face struct {
	all    []constraint
	given  int
	active []bool
	stale  bool // active has changed since the columns were built

	rows     []int    // the active rows, which the columns number from 0
	columns  []sparse // by variable; empty if it is at a bound
	bound    []int    // by variable: its active bound, or −1
	diagonal []float64

	factor  factor
	damping float64 // of the factor
	limit   int
	work    [5][]float64
}

func newFace(n, given int, all []constraint) face {
	f := face{
		all: all, given: given, active: make([]bool, len(all)), stale: true,
		columns: make([]sparse, n), bound: make([]int, n), factor: newFactor(given), limit: leastDegree,
	}
	for k := range f.work {
		f.work[k] = make([]float64, given)
	}
	return f
}

func (f *face) set(i int, active bool) {
	f.stale = f.stale || active != f.active[i]
	f.active[i] = active
}

func (f *face) build() {
	for j := range f.columns {
		f.columns[j], f.bound[j] = f.columns[j][:0], -1
	}
	for i := f.given; i < len(f.all); i++ {
		if f.active[i] {
			f.bound[f.all[i].sparse[0].at] = i
		}
	}
	f.rows, f.diagonal = f.rows[:0], f.diagonal[:0]
	for i, active := range f.active[:f.given] {
		if !active {
			continue
		}
		square := 0.0
		for _, e := range f.all[i].sparse {
			if f.bound[e.at] < 0 {
				f.columns[e.at] = append(f.columns[e.at], entry{len(f.rows), e.value})
				square += e.value * e.value
			}
		}
		f.rows, f.diagonal = append(f.rows, i), append(f.diagonal, cmp.Or(square, 1))
	}
	f.stale, f.damping = false, 0
}

// solve writes the d with (AAᵀ + damping·diagonal)·d = r on the face, and 0 off it. It
// reduces the residual by the factor accuracy, or else returns a direction of descent.
func (f *face) solve(d, r []float64, damping, accuracy float64) {
	if f.stale {
		f.build()
	}
	b := f.work[0][:len(f.rows)]
	for k, i := range f.rows {
		b[k] = r[i]
		for _, e := range f.all[i].sparse {
			if bound := f.bound[e.at]; bound >= 0 {
				b[k] -= e.value * r[bound]
			}
		}
	}
	u := f.conjugateGradients(b, damping, accuracy)
	clear(d)
	for _, bound := range f.bound {
		if bound >= 0 {
			d[bound] = r[bound]
		}
	}
	for k, i := range f.rows {
		d[i] = u[k]
		for _, e := range f.all[i].sparse {
			if bound := f.bound[e.at]; bound >= 0 {
				d[bound] -= e.value * u[k]
			}
		}
	}
}

// conjugateGradients overwrites r with the residual.
func (f *face) conjugateGradients(r []float64, damping, accuracy float64) []float64 {
	m := len(r)
	u, s, p, q := f.work[1][:m], f.work[2][:m], f.work[3][:m], f.work[4][:m]
	if damping != f.damping {
		limit := f.limit
		if m <= smallFace {
			limit = 2 * smallFace
		}
		f.factor.compute(f.columns, f.diagonal, damping, limit)
		f.damping = damping
	}
	clear(u)
	clear(p)
	goal, previous := accuracy*accuracy*floats.Dot(r, r), 1.0
	for range max(patience, 4*f.limit) {
		copy(s, r)
		f.factor.solve(s)
		gain := floats.Dot(r, s)
		floats.AddScaledTo(p, s, gain/previous, p)
		curvature := 0.0
		for k, d := range f.diagonal {
			q[k] = damping * d * p[k]
			curvature += q[k] * p[k]
		}
		for _, c := range f.columns {
			v := c.dot(p)
			c.addTo(q, v)
			curvature += v * v
		}
		if !(gain > 0 && curvature > 0) {
			return u
		}
		floats.AddScaled(u, gain/curvature, p)
		floats.AddScaled(r, -gain/curvature, q)
		if previous = gain; floats.Dot(r, r) <= goal {
			return u
		}
	}
	if f.limit < 2*m {
		f.limit, f.damping = 2*f.limit, 0
	}
	return u
}
