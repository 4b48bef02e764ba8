package polyhedron

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	weightShare = 0.1 // of ‖g‖. Far more slows a method, and far less can cost it its proof.
	heavyFactor = 100 // over that share, beyond which the weight is too heavy
)

// Extension turns the minimization of f over a polyhedron into that of
//
//	h(x) = f(z) + w·‖x − z‖,  with z the projection of x,
//
// over all of space. For any w > 0 they have the same minima.
//
// The slope given for h is the element of g + N that is nearest to w·(x − z)/‖x − z‖,
// where N is the normal cone at z. That is h's gradient wherever this lies in g + N.
// Elsewhere h is not convex, and its own gradients can cancel at a corner that is no
// minimum of f. These cannot: for a convex f, each gives a lower bound on f over the
// polyhedron. So a check of slopes against values belongs on f, not on h.
//
// The first g that is not zero sets w, and may give each variable a unit in the norm, as
// the rows do if a projection fails. Then w stays, so that h is one function.
type Extension struct {
	set, cone *Polyhedron // in the units
	units     []float64

	x, z, normal []float64 // the latest point, its projection, and the unit vector from z to x
	distance     float64

	weight, lowest float64
	heavy          bool
	slope          []float64
}

// Extend returns an extension, which takes over p's state. [Polyhedron.Cone] stays free to use.
func (p *Polyhedron) Extend() *Extension {
	return &Extension{
		set: p, cone: p.fresh(), units: slices.Repeat([]float64{1}, p.n), lowest: math.Inf(1),
		z: make([]float64, p.n), normal: make([]float64, p.n), slope: make([]float64, p.n),
	}
}

// InUnits gives each variable a unit in the norm, if the rows are the better for it.
func (e *Extension) InUnits(units []float64) *Extension {
	if units != nil {
		factors := make([]float64, len(units))
		for j, unit := range units {
			factors[j] = math.Ldexp(1, math.Ilogb(unit)) // so that the bounds stay exact
		}
		e.rescale(factors)
	}
	return e
}

// Point returns the point at which to evaluate f for h(x), or an error of
// [Polyhedron.Project]. The slice is for reading, until the next call.
func (e *Extension) Point(x []float64) ([]float64, error) {
	if slices.Equal(x, e.x) {
		return e.z, nil // Another warm start could round otherwise, which would look like noise.
	}
	err := e.set.Project(floats.DivTo(e.z, x, e.units))
	if errors.Is(err, ErrInexact) && ieee.AllFinite(x) && e.rescale(e.set.rowUnits()) {
		err = e.set.Project(floats.DivTo(e.z, x, e.units))
	}
	if err != nil {
		e.x = e.x[:0]
		return nil, err
	}
	e.x = append(e.x[:0], x...)
	// Aᵀy is x − z without its cancellation, which would spoil a proof of convergence.
	clear(e.normal)
	for i, y := range e.set.y {
		e.set.all[i].addTo(e.normal, y)
	}
	if e.distance = floats.Norm(e.normal, 2); e.distance > 0 {
		divide(e.normal, e.distance)
	}
	e.cone.touch(e.set, e.z, 0, e.set.y)
	floats.Mul(e.z, e.units)
	return e.z, nil
}

// Heavy reports whether w has become far too large for the slopes at the lowest point, so
// that a new extension would serve better from there.
func (e *Extension) Heavy() bool { return e.heavy }

// rescale multiplies the units by the factors, if the rows are the better for it.
func (e *Extension) rescale(factors []float64) bool {
	set := e.set.inUnits(factors)
	if set != nil {
		e.set, e.cone = set, set.fresh()
		floats.Mul(e.units, factors)
	}
	return set != nil
}

// Value takes f and its subgradient g at the latest Point. It returns h, and overwrites
// g with its slope. Answers that are not finite pass through.
func (e *Extension) Value(f float64, g []float64) float64 {
	if !ieee.Finite(f) || !ieee.AllFinite(g) {
		return f
	}
	if e.weight == 0 && e.distance == 0 && largest(g) > 0 {
		// A slope may be small by chance, so the rows have to agree.
		if e.rescale(slopeUnits(floats.MulTo(e.slope, g, e.units))) {
			e.cone.touch(e.set, floats.DivTo(e.slope, e.z, e.units), 0, e.set.y)
		}
	}
	floats.Mul(g, e.units)
	w := weightShare * floats.Norm(g, 2)
	e.weight = cmp.Or(e.weight, w)
	h := f + e.weight*e.distance
	if h < e.lowest {
		e.lowest, e.heavy = h, e.distance > 0 && 0 < w && heavyFactor*w < e.weight
	}

	floats.SubTo(e.slope, floats.ScaleTo(e.slope, e.weight, e.normal), g)
	copy(e.cone.y, e.set.y)
	if e.cone.Project(e.slope) == nil {
		floats.SubTo(g, floats.ScaleTo(g, e.weight, e.normal), e.slope)
	} else {
		floats.AddScaled(g, e.weight+floats.Norm(g, 2), e.normal) // not the nearest, but still a lower bound
	}
	floats.Div(g, e.units)
	return h
}
