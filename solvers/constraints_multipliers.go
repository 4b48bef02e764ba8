package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/qp"
)

// nearby holds the evaluations with the least φ. At a kink no single subgradient
// gives the multipliers, but a combination of these does.
type nearby struct {
	witnesses []witness
	weights   []float64 // of the penalty function, when the merits were set
}

// witness is a subgradient of the Lagrangian f + yᵀc, with its y.
type witness struct {
	x, subgradient, y []float64
	f, merit          float64
	c                 []float64
}

// offer keeps the latest sample if it is among the lowest.
func (b *nearby) offer(p *penalty, s *sample) {
	const most, fewest, numbers = 500, 4, 1 << 21
	if !slices.Equal(b.weights, p.weights) {
		b.weights = append(b.weights[:0], p.weights...)
		for j := range b.witnesses {
			w := &b.witnesses[j]
			w.merit = w.f + p.charge(w.c)
		}
	}
	n, merit := len(s.X), p.merit(s)
	if len(b.witnesses) < min(3*n+30, most, max(numbers/n, fewest)) {
		b.witnesses = append(b.witnesses, witness{merit: math.Inf(1)})
	}
	w := &b.witnesses[0]
	for j := range b.witnesses {
		switch other := &b.witnesses[j]; {
		case other.merit == merit && slices.Equal(other.subgradient, p.subgradient):
			w, merit = other, math.Inf(1) // nothing new
		case other.merit > w.merit && !math.IsInf(merit, 1):
			w = other
		}
	}
	if merit < w.merit {
		w.x, w.subgradient, w.c = append(w.x[:0], s.X...), append(w.subgradient[:0], p.subgradient...), append(w.c[:0], s.c...)
		w.f, w.merit, w.y = s.F, merit, w.y[:0]
		for k, value := range s.c {
			w.y = append(w.y, p.slope(k, value))
		}
	}
	b.witnesses = slices.DeleteFunc(b.witnesses, func(w witness) bool { return w.x == nil })
}

// multipliers estimates y at s by least squares. It finds the convex combination of
// the witnesses, and the multiples of the active constraints' subgradients at s,
// whose sum is shortest, and prefers near witnesses.
func (p *penalty) multipliers(s *sample) []float64 {
	const distanceCost = 1e-4
	n, witnesses := len(s.X), p.nearby.witnesses
	scale := p.residualScale(s)
	scaled := func(v []float64, last float64) []float64 {
		a := make([]float64, n+1)
		floats.MulTo(a[:n], v, scale)
		a[n] = last
		return a
	}
	// The last coordinate asks the witnesses' shares to sum to about one.
	var rows []qp.Row
	farthest := math.SmallestNonzeroFloat64
	for _, w := range witnesses {
		distance := floats.Distance(w.x, s.X, 2)
		farthest = max(farthest, distance)
		rows = append(rows, qp.Row{A: scaled(w.subgradient, 1), C: distance, High: math.Inf(1)})
	}
	for j := range rows {
		rows[j].C = -distanceCost * (rows[j].C / farthest)
	}
	var active []int
	for k := range s.c {
		if p.active(s, k) {
			active = append(active, k)
			rows = append(rows, qp.Row{A: scaled(s.rows[k], 0), Low: math.Inf(-1), High: math.Inf(1)})
		}
	}
	shares := make([]float64, len(rows))
	new(qp.Elastic).Solve(make([]float64, n+1), shares, scaled(make([]float64, n), -1), rows)

	y, total := make([]float64, len(s.c)), floats.Sum(shares[:len(witnesses)])
	for j, k := range active {
		sum := shares[len(witnesses)+j]
		for i, w := range witnesses {
			sum += shares[i] * w.y[k]
		}
		if total > 0 {
			y[k] = p.excess(k, sum/total)
		}
	}
	return y
}

// nearShare is the relative distance within which a bound or an inequality counts as active.
const nearShare = 1e-5

func (p *penalty) active(s *sample, k int) bool {
	moved := 0.0
	for i, x := range s.X {
		moved += math.Abs((x - p.origin.X[i]) * s.rows[k][i])
	}
	return k >= p.inequalities || s.c[k] >= -nearShare*(s.magnitude(k)+moved)
}

// residualScale returns factors that make the entries of the witnesses alike in size.
// That of a variable at a bound is zero, since the bound takes up its residual.
func (p *penalty) residualScale(s *sample) []float64 {
	scale := make([]float64, len(s.X))
	for i, x := range s.X {
		size := math.Abs(s.Subgradient[i])
		for k, row := range s.rows {
			size += p.weights[k] * math.Abs(row[i])
		}
		for _, w := range p.nearby.witnesses {
			size = max(size, math.Abs(w.subgradient[i]))
		}
		reach := nearShare * (math.Abs(x) + math.Abs(x-p.origin.X[i]))
		if b := p.gate.in.Box(); size > ieee.Negligible && (b == nil || x-b.Lower[i] > reach && b.Upper[i]-x > reach) {
			scale[i] = 1 / size
		}
	}
	return scale
}
