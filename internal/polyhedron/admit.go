package polyhedron

import (
	"cmp"
	"math"
)

// survey puts the equalities and whatever has a multiplier on the face. It writes their
// residuals, and the violations of the others. It returns by how much these exceed
// rounding, at most: on the face, and anywhere.
func (p *Polyhedron) survey() (onFace, worst float64) {
	for i := range p.all {
		h, y := &p.all[i], p.y[i]
		value, rounding := h.dotWithError(p.z)
		r, active := 0*value, y != 0 || h.isEquality() // NaN after an overflow
		switch {
		case active:
			r = value - h.side(y)
			onFace = max(onFace, math.Abs(r)-rounding)
		case value-h.upper > rounding:
			r = value - h.upper
		case h.lower-value > rounding:
			r = value - h.lower
		}
		p.face.set(i, active)
		p.residual[i], p.rounding[i], p.sign[i] = r, rounding, cmp.Or(y, r)
		worst = max(worst, math.Abs(r)-rounding)
	}
	return onFace, worst
}

// admit adds what is violated to the face. Along a chain of nearly active rows, a violation
// would travel only one row with each step. So it is followed for up to horizon rows, by
// reflecting a copy of z in each row that the copy violates, and those are added too.
func (p *Polyhedron) admit(horizon int) {
	p.queue = p.queue[:0]
	add := func(i int) {
		p.face.set(i, true)
		p.queue = append(p.queue, i)
	}
	for i, r := range p.residual {
		if r != 0 && !p.face.active[i] {
			add(i)
		}
	}
	z := p.move
	copy(z, p.z)
	for from := 0; horizon > 0 && from < len(p.queue); horizon-- {
		front := p.queue[from:]
		from = len(p.queue)
		for _, i := range front {
			h := &p.all[i]
			h.addTo(z, -2*(h.dot(z)-h.side(p.sign[i]))/(h.norm*h.norm))
			for _, e := range h.sparse {
				for _, k := range p.links[e.at] {
					next := &p.all[k]
					if value := next.dot(z); !p.face.active[k] && (value > next.upper || value < next.lower) {
						p.sign[k] = value - next.side(value-next.lower)
						p.residual[k] = next.dot(p.z) - next.side(p.sign[k])
						add(k)
					}
				}
			}
		}
	}
}

// A chain has short rows, and few of them for each variable.
const longestLink, mostLinks = 4, 8

// linksOf lists, for each variable, the rows through which a chain may pass.
func linksOf(n int, rows []constraint) [][]int {
	links := make([][]int, n)
	for i, h := range rows {
		for _, e := range h.sparse {
			if len(h.sparse) <= longestLink && len(links[e.at]) < mostLinks {
				links[e.at] = append(links[e.at], i)
			}
		}
	}
	return links
}
