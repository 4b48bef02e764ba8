package polyhedron

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	negligibleWeight = 1e-11 // of the largest, in a combination of rows
	cancelled        = 1e-10 // a combination's coefficient, relative to what went into it
	clearGap         = 16    // rounding errors by which its sides must contradict each other
	narrowingTrials  = 200
)

// Conflict is the error of a polyhedron with no point.
type Conflict struct {
	// Rows cannot hold together within the bounds. They are in order, and unless they
	// are many, the conflict needs each one.
	Rows []int
}

func (c *Conflict) Error() string {
	return fmt.Sprintf("no point within the bounds meets the linear constraints %v", c.Rows)
}

// isDependence reports whether the step combines the face's equations into 0 = a negative
// number. If so, it clears the step's negligible entries.
func (p *Polyhedron) isDependence() bool {
	size := largest(p.step)
	if size*size*cancelled < 1 {
		return false // the step of a singular system is long
	}
	sum, scale, gap := p.move, p.settled, 0.0
	clear(sum)
	clear(scale)
	for i, d := range p.step {
		if h := &p.all[i]; math.Abs(d) > negligibleWeight*size {
			d /= size
			gap -= d*h.side(p.sign[i]) + clearGap*math.Abs(d)*p.rounding[i]
			for _, e := range h.sparse {
				sum[e.at] += d * e.value
				scale[e.at] = max(scale[e.at], math.Abs(e.value))
			}
		}
	}
	for j, v := range sum {
		if gap -= math.Abs(v * p.z[j]); math.Abs(v) > cancelled*scale[j] {
			return false
		}
	}
	for i, d := range p.step {
		if gap > 0 && math.Abs(d) <= negligibleWeight*size {
			p.step[i] = 0
		}
	}
	return gap > 0
}

// exchange moves y along a dependence until a multiplier is zero, and returns the step
// length. If that is infinite, the dependence proves the polyhedron empty.
func (p *Polyhedron) exchange(residual float64) float64 {
	t := math.Inf(1)
	for i, d := range p.step {
		if p.shrinks(i) {
			t = min(t, -p.y[i]/d)
		}
	}
	if 0 < t && t < math.Inf(1) {
		// z would move by the rounding of y alone, which for a far x dwarfs the residual.
		if p.advance(t, 1); largest(p.move) <= residual {
			floats.Sub(p.z, p.move)
		}
	}
	return t
}

func (p *Polyhedron) conflict() *Conflict {
	var c Conflict
	for i, d := range p.step[:p.given] {
		if d != 0 {
			c.Rows = append(c.Rows, i)
		}
	}
	return &c
}

// narrow drops ever shorter runs of rows that the conflict can do without.
func (p *Polyhedron) narrow(c *Conflict, x []float64) {
	trials := 0
	for run := len(c.Rows); run > 1; {
		run = (min(run, len(c.Rows)) + 1) / 2
		for start := 0; start < len(c.Rows) && trials < narrowingTrials; trials++ {
			rest := slices.Concat(c.Rows[:start], c.Rows[min(start+run, len(c.Rows)):])
			var all []constraint
			for _, i := range rest {
				all = append(all, p.all[i])
			}
			err := assemble(p.n, len(rest), append(all, p.all[p.given:]...)).solve(x)
			if _, ok := errors.AsType[*Conflict](err); ok {
				c.Rows = rest
			} else {
				start += run
			}
		}
	}
}
