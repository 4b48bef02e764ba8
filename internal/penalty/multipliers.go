package penalty

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/qp"
)

const (
	// farCost is the share of Σ|g_i·s_i| that a subgradient from a step s away costs, as
	// its linearization error may vanish by chance.
	farCost = 1e-5
	// provenShare bounds half the squared residual plus the errors, relative to the sizes of
	// g and f, in multiples of the tolerance.
	provenShare = 4
	// smallProblem is the most numbers in linear rows that the fit takes one by one.
	smallProblem = 1 << 17
)

// fit is the search for the multipliers at a record.
type fit struct {
	*Function
	at          *gate.Record
	size, slope float64 // of a difference in f that matters, and of g

	terms []qp.Term
	parts []part
}

// part is what a term stands for: a subgradient of f + yᵀc, or of one constraint, without
// any normal of the linear rows.
type part struct {
	slope      []float64
	y          []float64
	constraint int // from 1
}

// Multipliers returns the y for which f + yᵀc is most nearly stationary at r in the box, with
// right signs and small complementarity, and reports whether it is so within the tolerance.
// Those of the linear rows come last.
func (p *Function) Multipliers(r *gate.Record) (y []float64, proven bool) {
	if p.proof != nil && r == &p.End {
		return p.proof, true
	}
	c := p.Gate.Config()
	f := &fit{Function: p, at: r, slope: p.Slope(r.Subgradient), size: cmp.Or(min(max(c.Tolerance/farCost, math.Abs(r.F)), p.Variation(r)), 1)}
	f.add(qp.Term{Slope: r.Subgradient}, part{slope: r.Subgradient})
	if len(r.C) == 0 { // Where f is smooth, its own slope is enough.
		if y, miss := f.solve(); miss <= farCost*farCost {
			return y, true
		}
	}
	for j := range p.recent.all {
		w := &p.recent.all[j]
		if f.offer(&w.Point, part{slope: w.Subgradient}); w.penalized.F != w.F {
			f.offer(&w.penalized, part{slope: w.penalized.Subgradient, y: w.y})
		}
		if len(w.extended) > 0 && len(c.Rows)*len(r.X) > smallProblem {
			f.offer(&gate.Point{X: w.X, F: w.penalized.F, Subgradient: w.extended}, part{slope: w.penalized.Subgradient, y: w.y})
		}
	}
	for k, row := range r.Rows {
		f.offerRay(row, r.C[k], k >= r.Inequalities, part{slope: row, constraint: k + 1})
	}
	if len(c.Rows)*len(r.X) <= smallProblem {
		for _, side := range p.Sides(r.X, f.reach()) {
			f.offerRay(side.Row, side.Value, side.Low < 0, part{})
		}
	}
	y, miss := f.solve()
	return y, miss <= provenShare*max(c.Tolerance, farCost)
}

// reach returns the distance within which a bound or a linear row counts as active.
func (f *fit) reach() float64 {
	return max(f.Gate.Config().Tolerance, farCost) * f.size / max(f.slope, ieee.Negligible)
}

func (f *fit) add(t qp.Term, p part) { f.terms, f.parts = append(f.terms, t), append(f.parts, p) }

// offer takes a subgradient from elsewhere, at the cost of its errors here.
func (f *fit) offer(w *gate.Point, p part) {
	miss, complementarity, sweep := f.at.F-w.F, 0.0, 0.0
	for i, x := range f.at.X {
		change := w.Subgradient[i] * (x - w.X[i])
		miss, sweep = miss-change, sweep+math.Abs(change)
	}
	for k, y := range p.y {
		miss, complementarity = miss+y*f.at.C[k], complementarity+math.Abs(y*f.at.C[k])
	}
	if cost := (max(math.Abs(miss)-2*f.Noise, 0) + complementarity + farCost*sweep) / f.size; cost < 1 {
		if f.add(qp.Term{Slope: w.Subgradient, Cost: cost}, p); p.y == nil && cost < provenShare*farCost {
			f.slope = max(f.slope, f.Slope(w.Subgradient))
		}
	}
}

// offerRay takes the subgradient of a constraint, at the cost of its slack.
func (f *fit) offerRay(row []float64, value float64, equality bool, p part) {
	if cost := max(-value, 0) / f.size; equality {
		f.add(qp.Term{Slope: row, Ray: true, Free: true}, p)
	} else if cost*f.slope < f.Slope(row) {
		f.add(qp.Term{Slope: row, Cost: cost, Ray: true}, p)
	}
}

// solve returns the multipliers, and half the squared residual plus the errors: relative
// to the sizes, or absolute if that is less.
func (f *fit) solve() (y []float64, miss float64) {
	c, x := f.Gate.Config(), f.at.X
	scale := f.Units.Times(make([]float64, len(x)), slices.Repeat([]float64{1 / max(f.slope, ieee.Negligible)}, len(x)))
	weights, residual := qp.Cancel(f.terms, scale, func(i int, g float64) bool { return c.Box.Stops(i, x[i], g, f.reach()*f.Units.Of(i)) })
	y, cost, downhill := make([]float64, len(f.at.C)), 0.0, make([]float64, len(x))
	for j, p := range f.parts {
		if cost += math.Abs(weights[j]) * f.terms[j].Cost; p.constraint > 0 {
			y[p.constraint-1] += weights[j]
		} else if p.y != nil {
			kernel.Axpy(y, weights[j], p.y)
		}
		if p.slope != nil && weights[j] != 0 {
			kernel.Axpy(downhill, -weights[j], p.slope)
		}
	}
	if c.Polyhedron != nil {
		linear := make([]float64, len(c.Rows))
		if cone := f.cone(); cone.Project(f.Units.Times(downhill, downhill)) == nil {
			linear = cone.Multipliers()
		}
		y, residual = append(y, linear...), f.Units.Over(downhill, downhill)
	}
	absolute := max(floats.Norm(residual, 2)-c.SubgradientNoise, 0)
	relative := floats.Norm(floats.MulTo(residual, residual, scale), 2)
	return y, min(relative*relative/2+cost, absolute*absolute/2+cost*f.size)
}
