package polyhedron

import (
	"math"
	"slices"
)

// Cone returns the tangent cone at the feasible point x, with the same rows. A side is
// active if it is within the distance reach of x, or within rounding.
//
// Projecting −g onto the cone leaves the direction of steepest descent. Its Multipliers
// are then the y that bring g + Σ y·a nearest to stationarity within the bounds.
func (p *Polyhedron) Cone(x []float64, reach float64) *Polyhedron {
	cone := p.fresh()
	cone.touch(p, x, reach, cone.y)
	return cone
}

// Clone returns a copy with a state of its own.
func (p *Polyhedron) Clone() *Polyhedron { return p.fresh() }

// fresh returns a copy without state, whose sides may be changed.
func (p *Polyhedron) fresh() *Polyhedron { return assemble(p.n, p.given, slices.Clone(p.all)) }

// touch makes p the cone of the sides of set that x is near, or that have a multiplier in y.
func (p *Polyhedron) touch(set *Polyhedron, x []float64, reach float64, y []float64) {
	for i := range set.all {
		h, own := &set.all[i], &p.all[i]
		value, rounding := h.dotWithError(x)
		near := rounding + reach*h.norm
		own.lower, own.upper = math.Inf(-1), math.Inf(1)
		if value-h.lower <= near || y[i] < 0 || h.isEquality() {
			own.lower = 0
		}
		if h.upper-value <= near || y[i] > 0 || h.isEquality() {
			own.upper = 0
		}
	}
}
