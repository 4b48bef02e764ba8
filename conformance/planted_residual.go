package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A zonotope is the set of the vectors centre + Σ s_j·rays[j], for low[j] ≤ s_j ≤ high[j].
// The subgradients of a planted Lagrangian near a point form one, with the normal cone.
type zonotope struct {
	centre    []float64
	rays      [][]float64
	low, high []float64
}

func (z *zonotope) addRay(ray []float64, low, high float64) {
	if dot(ray, ray) > 0 {
		z.rays, z.low, z.high = append(z.rays, ray), append(z.low, low), append(z.high, high)
	}
}

// addForm adds weight times the form's subgradients within reach of r.
func (z *zonotope) addForm(p form, weight float64, r []float64, reach float64) {
	floats.AddScaled(z.centre, weight, moved(p.linear, p.curvature, r))
	for _, kink := range p.kinks {
		if side := dot(kink, r); math.Abs(side) > reach*norm(kink) {
			floats.AddScaled(z.centre, weight*math.Copysign(1, side), kink)
		} else {
			z.addRay(scaled(weight, kink), -1, 1)
		}
	}
}

// shortest returns the least norm in the set, by coordinate descent, or the first
// that is small enough.
func (z *zonotope) shortest(enough float64) float64 {
	const sweeps = 100_000
	v, shares := scaled(1, z.centre), make([]float64, len(z.rays))
	for sweep, before := 0, math.Inf(1); sweep < sweeps && norm(v) > enough && norm(v) < before; sweep++ {
		before = norm(v)
		for j, ray := range z.rays {
			share := min(max(shares[j]-dot(ray, v)/dot(ray, ray), z.low[j]), z.high[j])
			floats.AddScaled(v, share-shares[j], ray)
			shares[j] = share
		}
	}
	return norm(v)
}

// slopesNear returns the objective's subgradients within reach of x. Like all that
// follows, they are by r, and in units of the objective's height.
func (p *planted) slopesNear(x []float64, reach float64) *zonotope {
	z, r, weight := &zonotope{centre: make([]float64, p.N)}, p.offset(x), 1.0
	if p.Nonconvex {
		weight /= math.Hypot(1, p.forms[0].value(r, make([]float64, p.N)))
	}
	z.addForm(p.forms[0], weight, r, reach)
	return z
}

// addMultiples adds the constraints' subgradients times their multipliers.
func (p *planted) addMultiples(z *zonotope, x, multipliers []float64, reach float64) {
	for k, a := range p.rows {
		floats.AddScaled(z.centre, multipliers[len(p.forms)-1+k]*a.height/p.heights[0], a.slope)
	}
	for k, y := range multipliers[:len(p.forms)-1] {
		z.addForm(p.forms[1+k], y*p.heights[1+k]/p.heights[0], p.offset(x), reach)
	}
}

// addActive adds every multiple of the right sign, for the constraints within reach of x.
func (p *planted) addActive(z *zonotope, x []float64, reach float64) {
	p.addActiveRows(z, x, reach)
	r := p.offset(x)
	for k, c := range p.forms[1:] {
		slope := make([]float64, p.N)
		if c.value(r, slope) < -reach*norm(slope) && k < p.inequalities {
			continue
		}
		low, near := 0.0, zonotope{centre: make([]float64, p.N)}
		if k >= p.inequalities {
			low = math.Inf(-1)
		}
		near.addForm(c, 1, r, reach)
		z.addRay(near.centre, low, math.Inf(1))
		for _, kink := range near.rays { // A constraint has one at most.
			z.addRay(moved(near.centre, 1, kink), low, math.Inf(1))
			z.addRay(moved(near.centre, -1, kink), low, math.Inf(1))
		}
	}
}

// addBox adds the normal cones of the box within reach of x.
func (p *planted) addBox(z *zonotope, x []float64, reach float64) {
	for i := range p.lower {
		if x[i]-p.lower[i] <= reach*p.units[i] {
			z.addRay(unitVector(p.N, i), math.Inf(-1), 0)
		}
		if p.upper[i]-x[i] <= reach*p.units[i] {
			z.addRay(unitVector(p.N, i), 0, math.Inf(1))
		}
	}
}
