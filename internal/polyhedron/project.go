package polyhedron

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// Residuals within this share of ‖z‖∞ that a few steps fail to halve are put down to rounding.
	nearlyExact = 1e-13
	lastSteps   = 3

	// The damping rises after a short step, and falls after a full one.
	leastDamping, firstDamping, roundingDamping = 1e-13, 1e-6, 1e-3
	dampingRise, dampingFall                    = 10, 100
	shortStep, fullStep                         = 0.25, 0.9

	roughSolve, fineSolve = 1e-2, 1e-6 // on a new face, and on the same one again

	// Rows are admitted when their violation exceeds the face's residual by a factor, which grows
	// by this each time. So in the end each face is solved before the next, which cannot cycle.
	cautionGrowth = 1.1
	// Multipliers this many times longer than the normal that they sum to would only add rounding to a start.
	cancellation = 1e4
)

// ErrInexact means that rounding or overflow kept a projection from being found.
var ErrInexact = errors.New("the linear constraints are too ill-conditioned to project onto")

// Project overwrites x with the nearest point of the polyhedron. The bounds then hold
// exactly, and the rows to rounding: that of their terms, or at worst 1e-13 of the largest
// coefficient times ‖x‖∞. A feasible x is unchanged, as is any after
// an error, which is a [*Conflict] or [ErrInexact].
func (p *Polyhedron) Project(x []float64) error {
	if err := p.solve(x); err != nil {
		clear(p.y)
		if conflict, ok := errors.AsType[*Conflict](err); ok {
			p.narrow(conflict, x)
		}
		return err
	}
	copy(x, p.z)
	return nil
}

// solve maximizes the dual function by damped Newton steps on a face: the equalities,
// whatever has a multiplier, and at times what is violated.
func (p *Polyhedron) solve(x []float64) error {
	copy(p.z, x)
	if p.contains(x) {
		clear(p.y)
		return nil
	}
	p.warmStart()
	p.face.limit = max(leastDegree, p.face.limit/2)
	floor := epsilon * min(1, largest(x)) // for a z that tends to the origin
	damping, caution, last := leastDamping, 1.0, 0
	horizon, before, previous := 0, math.Inf(1), math.Inf(1)
	for k := range 1000 + 2*len(p.all) {
		onFace, worst := p.survey()
		size := max(largest(p.z), floor)
		if worst <= nearlyExact*size && (worst > previous/2 || worst < epsilon*nearlyExact*size) {
			last++
		}
		if previous = worst; worst == 0 || last > lastSteps {
			p.holdBounds()
			return nil
		}
		if !(worst < math.Inf(1)) {
			break
		}
		if k == 0 || worst > caution*onFace || onFace <= nearlyExact*size {
			// Look twice as far ahead while violations fall slowly. Too far, and they do not fall.
			if horizon = min(2*horizon+1, len(p.all)); worst < before/2 || worst > before*(1-fineSolve) {
				horizon = 0
			}
			p.admit(horizon)
			caution, before = caution*cautionGrowth, worst
		}
		var empty bool
		if damping, empty = p.newtonStep(damping, size); empty {
			return p.conflict()
		}
	}
	return ErrInexact
}

// newtonStep returns the damping for the next one, and whether it proved the polyhedron empty.
func (p *Polyhedron) newtonStep(damping, size float64) (next float64, empty bool) {
	unit := largest(p.residual)
	divide(p.residual, unit) // so that no square overflows
	// Rounding moves the multipliers of dependent rows by ε·size/damping, which must not swamp
	// them. A power of two seldom changes, and so keeps the factor.
	least := math.Ldexp(32, math.Ilogb(max(epsilon*size/max(unit, largest(p.y)), epsilon*epsilon)))
	least = min(max(least, leastDamping), roundingDamping)
	damping = max(damping, least)
	accuracy := fineSolve
	if p.face.stale {
		accuracy = roughSolve
	}
	p.face.solve(p.step, p.residual, damping, accuracy)
	if p.isDependence() {
		if t := p.exchange(unit); t > 0 {
			return damping, math.IsInf(t, 1)
		}
	}
	switch t := p.search(unit, damping == least); {
	case t < shortStep:
		return min(max(damping*dampingRise, firstDamping), 1), false
	case t > fullStep:
		return damping / dampingFall, false
	}
	return damping, false
}

func (p *Polyhedron) contains(x []float64) bool {
	for i := range p.all {
		h := &p.all[i]
		value, rounding := h.dotWithError(x)
		if i >= p.given {
			rounding = 0
		}
		if !(value-h.upper <= rounding && h.lower-value <= rounding && rounding < math.Inf(1)) {
			return false
		}
	}
	return true
}

// warmStart begins from the best multiple of the last multipliers.
func (p *Polyhedron) warmStart() {
	size, gain := largest(p.y), 0.0
	clear(p.move)
	for i, y := range p.y {
		if h := &p.all[i]; y != 0 {
			p.y[i] /= size
			h.addTo(p.move, p.y[i])
			gain += p.y[i] * (h.dot(p.z) - h.side(y))
		}
	}
	square := floats.Dot(p.move, p.move)
	if !(gain > 0 && square*cancellation*cancellation > 1) {
		clear(p.y)
		return
	}
	floats.Scale(gain/square, p.y)
	floats.AddScaled(p.z, -gain/square, p.move)
}

func (p *Polyhedron) holdBounds() {
	for i := p.given; i < len(p.all); i++ {
		h := &p.all[i]
		z := &p.z[h.sparse[0].at]
		if *z = min(max(*z, h.lower), h.upper); p.y[i] != 0 {
			*z = h.side(p.y[i])
		}
	}
}

// Multipliers returns the y of the latest projection, one for each row a: x − P(x) is
// Σ y·a plus a normal of the bounds. It is positive only at an upper side, and negative
// only at a lower one.
func (p *Polyhedron) Multipliers() []float64 {
	y := make([]float64, p.given)
	for i := range y {
		y[i] = math.Ldexp(p.y[i], -p.all[i].exponent)
	}
	return y
}
