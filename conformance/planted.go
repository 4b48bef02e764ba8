package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A shape says what kind of problem to plant. The seed gives its numbers.
type shape struct {
	N    int
	Seed uint64

	Flat      bool // f is linear or piecewise linear
	Kinks     int  // of f, which all meet at the minimizer
	Nonconvex bool // f has passed through asinh

	Bounded                  bool
	Inequalities, Equalities int
	Rows                     int  // linear constraints
	Curved, Kinked           bool // some of the constraints are
	Conflict                 bool // two more inequalities contradict each other

	RawUnits bool // each variable and each function has a unit of its own
}

// A form is the convex function Constant + Linearᵀr + ½Curvature·‖r‖² + Σ|Kinks_jᵀr|.
type form struct {
	constant, curvature float64
	linear              []float64
	kinks               [][]float64
}

// value adds a subgradient to g.
func (p form) value(r, g []float64) float64 {
	f := p.constant + dot(p.linear, r) + p.curvature*dot(r, r)/2
	floats.Add(g, p.linear)
	floats.AddScaled(g, p.curvature, r)
	for _, kink := range p.kinks {
		side := dot(kink, r)
		f += math.Abs(side)
		floats.AddScaled(g, math.Copysign(1, side), kink)
	}
	return f
}

func (p form) String() string {
	s := fmt.Sprintf("%g + %v·r + %g·‖r‖²", p.constant, p.linear, p.curvature/2)
	for _, kink := range p.kinks {
		s += fmt.Sprintf(" + |%v·r|", kink)
	}
	return s
}

// A planted problem is of order one in r = (x − minimizer)/units. Its conditions of
// optimality hold at r = 0, where the Lagrangian is convex, so the minimum is global.
type planted struct {
	shape
	minimizer, units, start []float64
	lower, upper            []float64 // nil unless bounded

	// The objective, then the inequalities, then the equalities. Each is multiplied
	// by its height, and the objective has the minimum added.
	forms        []form
	heights      []float64
	inequalities int
	rows         []row
	minimum      float64
}

// A planter draws halves, so that a problem is short to print and has exact ties.
type planter struct{ *rand.Rand }

func (d planter) among(choices ...float64) float64 { return choices[d.IntN(len(choices))] }

func (d planter) vector(n int) []float64 {
	v := make([]float64, n)
	for norm(v) == 0 {
		for i := range v {
			v[i] = float64(d.IntN(9)-4) / 2
		}
	}
	return v
}

// kinks returns so many kinks, and adds one of their subgradients at r = 0 to slope.
func (d planter) kinks(count int, slope []float64) (kinks [][]float64) {
	for range count {
		kink := d.vector(len(slope))
		floats.AddScaled(slope, d.among(-0.5, 0, 0.5), kink)
		kinks = append(kinks, kink)
	}
	return kinks
}

func (s shape) plant() *planted {
	d := planter{rand.New(rand.NewPCG(s.Seed, 1))}
	p := &planted{shape: s, minimizer: d.vector(s.N), units: filled(s.N, 1), forms: make([]form, 1), inequalities: s.Inequalities}
	p.start = moved(p.minimizer, d.among(1, 1, 2, 0.25), d.vector(s.N))

	// The objective's linear term cancels all else in the Lagrangian's subgradient.
	rest := make([]float64, s.N)
	if s.Bounded {
		p.plantBox(d, rest)
	}
	for range s.Inequalities {
		p.plantConstraint(d, rest, false)
	}
	if s.Conflict {
		row := d.vector(s.N)
		p.forms, p.inequalities = append(p.forms, form{constant: 1, linear: row}, form{linear: scaled(-1, row)}), p.inequalities+2
	}
	for range s.Equalities {
		p.plantConstraint(d, rest, true)
	}
	for range s.Rows {
		p.plantRow(d, rest)
	}
	p.forms[0].kinks = d.kinks(s.Kinks, rest)
	p.forms[0].linear = moved(make([]float64, s.N), -1, rest)
	if !s.Flat {
		p.forms[0].curvature = d.among(1, 2)
	}

	p.heights, p.minimum = filled(len(p.forms), 1), d.among(0, 1, -100)
	if s.RawUnits {
		p.changeUnits(d)
	}
	return p
}

// plantBox leaves each variable free, puts it on a bound or fixes it, and adds the normal vector to rest.
func (p *planted) plantBox(d planter, rest []float64) {
	for i, x := range p.minimizer {
		below, above := d.among(math.Inf(1), 0, 0, 1, 3), d.among(math.Inf(1), math.Inf(1), 0, 0.5, 3)
		p.lower, p.upper = append(p.lower, x-below), append(p.upper, x+above)
		if below == 0 {
			rest[i] -= d.among(0, 1, 2)
		}
		if above == 0 {
			rest[i] += d.among(0, 1, 2)
		}
	}
}

// plantConstraint adds a constraint, and its share of the Lagrangian's subgradient to rest.
func (p *planted) plantConstraint(d planter, rest []float64, equality bool) {
	c, multiplier := form{linear: d.vector(p.N)}, d.among(0, 0.5, 1, 3)
	slope := scaled(1, c.linear)
	if p.Curved && (!equality || p.Nonconvex) {
		c.curvature = d.among(0, 0.5, 1, 1)
	}
	switch {
	case equality && c.curvature == 0:
		multiplier *= d.among(1, -1)
	case !equality && p.Kinked:
		// A kink this gentle leaves the constraint a side on which it is negative.
		kink := d.vector(p.N)
		c.kinks = [][]float64{scaled(math.Exp2(math.Floor(math.Log2(norm(c.linear)/norm(kink)))-1), kink)}
		floats.AddScaled(slope, d.among(-0.5, 0, 0.5), c.kinks[0])
	}
	if !equality && multiplier == 0 {
		c.constant = d.among(0, -0.5, -2)
	}
	floats.AddScaled(rest, multiplier, slope)
	p.forms = append(p.forms, c)
}

func (p *planted) changeUnits(d planter) {
	for i := range p.units {
		p.units[i] = d.among(1e-3, 0.1, 1, 10, 1e3)
	}
	for k := range p.heights {
		p.heights[k] = d.among(1e-3, 1, 1e3)
	}
	for _, v := range [][]float64{p.minimizer, p.start, p.lower, p.upper} {
		floats.Mul(v, p.units[:len(v)])
	}
	p.minimum *= p.heights[0]
}

// offset returns r.
func (p *planted) offset(x []float64) []float64 {
	r := moved(x, -1, p.minimizer)
	floats.Div(r, p.units)
	return r
}

// answer returns function k at x, and writes a subgradient into the zeroed g.
func (p *planted) answer(k int, x, g []float64) float64 {
	f, factor, minimum := p.forms[k].value(p.offset(x), g), p.heights[k], 0.0
	if k == 0 {
		minimum = p.minimum
		if p.Nonconvex {
			f, factor = math.Asinh(f), factor/math.Hypot(1, f)
		}
	}
	floats.Scale(factor, g)
	floats.Div(g, p.units)
	return minimum + p.heights[k]*f
}

// excess returns by how much the value c violates constraint k, counted from 0.
func (p *planted) excess(k int, c float64) float64 {
	if k < p.inequalities {
		return max(c, 0)
	}
	return math.Abs(c)
}

// convexSet reports whether the feasible set is convex and not empty.
func (p *planted) convexSet() bool {
	for _, c := range p.forms[1+p.inequalities:] {
		if c.curvature > 0 {
			return false
		}
	}
	return !p.Conflict
}

func (p *planted) String() string {
	var s strings.Builder
	objective := "(%v)"
	if p.Nonconvex {
		objective = "asinh(%v)"
	}
	fmt.Fprintf(&s, "with r = (x − %v)/%v, from x0 = %v,\nminimize %g + %g·"+objective, p.minimizer, p.units, p.start, p.minimum, p.heights[0], p.forms[0])
	if p.Bounded {
		fmt.Fprintf(&s, "\nwith %v ≤ x ≤ %v", p.lower, p.upper)
	}
	for _, a := range p.rows {
		fmt.Fprintf(&s, "\nwith %g ≤ %v·r ≤ %g, times %g", a.lower, a.slope, a.upper, a.height)
	}
	for k, c := range p.forms[1:] {
		relation := "="
		if k < p.inequalities {
			relation = "≤"
		}
		fmt.Fprintf(&s, "\nwith %g·(%v) %s 0", p.heights[1+k], c, relation)
	}
	return s.String()
}
