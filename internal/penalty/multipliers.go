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

// witnesses holds the latest evaluations. At a kink no single subgradient gives the
// multipliers, but a combination of these does.
type witnesses struct {
	all  []witness
	next int
}

type witness struct {
	gate.Point            // of f
	penalized  gate.Point // of φ, which is f + yᵀc here
	y          []float64
}

// alike is the relative distance within which a subgradient replaces the one before it.
const alike = 1e-6

// sameSides reports whether r has the witness's subgradient of the penalty too.
func (w *witness) sameSides(p *Function, r *gate.Record) bool {
	g := make([]float64, len(r.X))
	p.Subgradient(g, r)
	return floats.Distance(g, w.penalized.Subgradient, 2) <= alike*floats.Norm(g, 2)
}

func (w *witnesses) add(p *Function, r *gate.Record) {
	const base, perVariable, most, fewest, numbers = 100, 10, 1000, 4, 1 << 21
	n := len(r.X)
	if last := w.next - 1; last >= 0 && floats.Distance(w.all[last].Subgradient, r.Subgradient, 2) <= alike*r.Norm() && w.all[last].sameSides(p, r) {
		w.next = last
	} else if w.next == max(min(base+perVariable*n, most, numbers/(n+len(r.C))), fewest) {
		w.next = 0
	} else if w.next == len(w.all) {
		w.all = append(w.all, witness{})
	}
	e := &w.all[w.next]
	w.next++
	e.Set(&r.Point)
	e.penalized, e.y = gate.Point{X: e.X, F: p.Merit(r), Subgradient: kernel.Sized(e.penalized.Subgradient, n)}, e.y[:0]
	p.Subgradient(e.penalized.Subgradient, r)
	for k := range r.C {
		e.y = append(e.y, p.slope(r, k))
	}
}

const (
	// farCost is the share of Σ|g_i·s_i| that a subgradient from a step s away costs, as
	// its linearization error may vanish by chance.
	farCost = 1e-5
	// provenShare bounds half the squared residual plus the errors, relative to the sizes of
	// g and f, in multiples of the tolerance.
	provenShare = 4
)

// Multipliers returns the y for which f + yᵀc is most nearly stationary at r in the box,
// with right signs and small complementarity, and reports whether it is so within the tolerance.
func (p *Function) Multipliers(r *gate.Record) (y []float64, proven bool) {
	if p.proof != nil && r == &p.End {
		return p.proof, true
	}
	c, step := p.Gate.Config(), make([]float64, len(r.X))
	size := cmp.Or(min(max(1e5*c.Tolerance, math.Abs(r.F)), p.Variation(r)), 1) // of a difference in f that matters
	slope := p.Slope(r.Subgradient)

	// Each term stands for a subgradient of f + yᵀc, with the y of the same index.
	terms, ys := []qp.Term{{Slope: r.Subgradient}}, [][]float64{nil}
	offer := func(w *gate.Point, y []float64) {
		floats.SubTo(step, r.X, w.X)
		miss := r.F - w.F - kernel.Dot(w.Subgradient, step)
		complementarity := 0.0
		for k, v := range y {
			miss, complementarity = miss+v*r.C[k], complementarity+math.Abs(v*r.C[k])
		}
		if cost := (max(math.Abs(miss)-2*p.Noise, 0) + complementarity + farCost*w.Change(&gate.Point{X: r.X, Subgradient: w.Subgradient})) / size; cost < 1 {
			terms, ys = append(terms, qp.Term{Slope: w.Subgradient, Cost: cost}), append(ys, y)
			if y == nil && cost < provenShare*c.Tolerance {
				slope = max(slope, p.Slope(w.Subgradient))
			}
		}
	}
	for j := range p.recent.all {
		w := &p.recent.all[j]
		if offer(&w.Point, nil); w.penalized.F != w.F {
			offer(&w.penalized, w.y)
		}
	}
	points := len(terms)
	var active []int
	for k, row := range r.Rows {
		if k >= r.Inequalities {
			terms, active = append(terms, qp.Term{Slope: row, Ray: true, Free: true}), append(active, k)
		} else if cost := max(-r.C[k], 0) / size; cost*slope < p.Slope(row) {
			terms, active = append(terms, qp.Term{Slope: row, Cost: cost, Ray: true}), append(active, k)
		}
	}

	scale := p.Units.Times(step, slices.Repeat([]float64{1 / max(slope, ieee.Negligible)}, len(step)))
	weights, residual := qp.Cancel(terms, scale, func(i int, g float64) bool {
		return p.Gate.Box().Stops(i, r.X[i], g, c.Tolerance*size*scale[i])
	})
	y, cost := make([]float64, len(r.C)), 0.0
	for j, weight := range weights {
		if cost += math.Abs(weight) * terms[j].Cost; j >= points {
			y[active[j-points]] += weight
		} else if ys[j] != nil {
			kernel.Axpy(y, weight, ys[j])
		}
	}
	absolute := max(floats.Norm(residual, 2)-c.SubgradientNoise, 0)
	relative := floats.Norm(floats.MulTo(residual, residual, scale), 2)
	return y, min(relative*relative/2+cost, absolute*absolute/2+cost*size) <= provenShare*max(c.Tolerance, farCost)
}
