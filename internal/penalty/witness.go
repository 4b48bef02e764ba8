package penalty

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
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
	extended   []float64 // φ's subgradient plus a normal of the linear rows; may be empty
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
	e.extended = e.extended[:0]
	e.penalized, e.y = gate.Point{X: e.X, F: p.Merit(r), Subgradient: kernel.Sized(e.penalized.Subgradient, n)}, e.y[:0]
	p.Subgradient(e.penalized.Subgradient, r)
	for k := range r.C {
		e.y = append(e.y, p.slope(r, k))
	}
}
