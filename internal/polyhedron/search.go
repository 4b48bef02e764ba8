package polyhedron

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A step is at most the Newton step, unless this many times more would still gain.
const longStep = 4

// stop is the step length at which a multiplier reaches zero.
type stop struct {
	row    int
	length float64
}

// shrinks reports whether the step takes the multiplier of an inequality towards the wrong sign.
func (p *Polyhedron) shrinks(i int) bool {
	return p.step[i] != 0 && (p.step[i] > 0) != (p.sign[i] > 0) && !p.all[i].isEquality()
}

// search follows y + t·unit·step, holding each multiplier at zero once it gets there, to
// the first maximum of the dual function. It returns t, which is at most 1 unless it may extend.
func (p *Polyhedron) search(unit float64, extend bool) float64 {
	clear(p.move)
	clear(p.settled) // z has moved by −unit·(t·move + settled)
	p.stops = p.stops[:0]
	slope, doubt := 0.0, 0.0
	for i, d := range p.step {
		if p.shrinks(i) {
			if p.y[i] == 0 {
				p.step[i] = 0
				continue
			}
			p.stops = append(p.stops, stop{i, -p.y[i] / unit / d})
		}
		if d != 0 {
			p.all[i].addTo(p.move, d)
			slope, doubt = slope+d*p.residual[i], doubt+math.Abs(d)*p.rounding[i]/unit
		}
	}
	curvature, reach := floats.Dot(p.move, p.move), 1.0
	if extend && slope > clearGap*doubt && slope > longStep*curvature {
		reach = min(slope/curvature, 1/leastDamping)
	}
	p.stops = slices.DeleteFunc(p.stops, func(s stop) bool { return s.length > reach })
	slices.SortFunc(p.stops, func(a, b stop) int { return cmp.Compare(a.length, b.length) })
	t := 0.0
	for _, s := range p.stops {
		if slope <= (s.length-t)*curvature {
			break
		}
		slope -= (s.length - t) * curvature
		t = s.length
		h, d := &p.all[s.row], p.step[s.row]
		before := h.dot(p.move)
		slope -= d * (p.residual[s.row] - t*before - h.dot(p.settled))
		h.addTo(p.move, -d)
		h.addTo(p.settled, t*d)
		curvature -= d * (before + h.dot(p.move))
	}
	if slope > 0 && curvature > 0 {
		t = min(t+slope/curvature, reach)
	}
	p.advance(t, unit)
	floats.Sub(p.z, p.move)
	return t
}

// advance moves y along the path of search, and writes Aᵀ times the change to move.
func (p *Polyhedron) advance(t, unit float64) {
	clear(p.move)
	for i, d := range p.step {
		if d == 0 {
			continue
		}
		change := t * unit * d
		if p.shrinks(i) && t >= -p.y[i]/unit/d {
			change = -p.y[i]
		}
		p.y[i] += change
		p.all[i].addTo(p.move, change)
	}
}
