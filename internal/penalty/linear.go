package penalty

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/polyhedron"
)

// extend returns the gate to a source that must be asked only within the linear rows, if there are any.
func (r *Run) extend(source gate.Source, reserve int) *gate.Gate {
	if rows := r.Gate.Config().Polyhedron; rows != nil {
		source = extension{rows.Clone().Extend().InUnits(r.Units), source, r}
	}
	return r.Gate.Extend(source, reserve)
}

// extension is the source for a function at the projection, plus a multiple of the distance to it.
type extension struct {
	*polyhedron.Extension
	inner gate.Source
	run   *Run
}

// Answer implements [gate.Source].
func (e extension) Answer(ctx context.Context, answer *gate.Record, x []float64) error {
	_, onPenalty := e.inner.(*round)
	if onPenalty && e.Heavy() && e.run.lowerings < maxLowerings {
		e.run.lowerings++
		return ErrInterrupted
	}
	z, err := e.Point(x)
	if answer.F = math.NaN(); errors.Is(err, polyhedron.ErrInexact) {
		return nil
	} else if err != nil {
		return err
	}
	if err := e.inner.Answer(ctx, answer, z); err != nil || !ieee.Finite(answer.F) {
		return err
	}
	if answer.F = e.Value(answer.F, answer.Subgradient); onPenalty {
		w := &e.run.recent.all[e.run.recent.next-1]
		w.extended = append(w.extended, answer.Subgradient...)
	}
	return nil
}

// Side is one side of a linear row, as a constraint: its Value is at most 0, or with an infinite Low just 0.
type Side struct {
	Row        []float64
	Value, Low float64
	Index      int     // of the row
	Sign       float64 // by which the row was multiplied
}

// denseNumbers bounds the memory for linear rows written out in full.
const denseNumbers = 1 << 22

// Sides returns the sides of the linear rows within a distance of x, or as many as fit in memory.
func (p *Function) Sides(x []float64, reach float64) (sides []Side) {
	for k, row := range p.Gate.Config().Rows {
		value, norm := row.At(x), 0.0
		for j, i := range row.Index {
			norm = math.Hypot(norm, row.Value[j]*p.Units.Of(i))
		}
		candidates := []Side{{Value: value - row.Upper, Index: k, Sign: 1}, {Value: row.Lower - value, Index: k, Sign: -1}}
		if row.Lower == row.Upper {
			candidates[0].Low, candidates = math.Inf(-1), candidates[:1]
		}
		for _, side := range candidates {
			if norm > 0 && ieee.Finite(side.Value) && (side.Low < 0 || -side.Value <= reach*norm) && (len(sides)+1)*len(x) <= denseNumbers {
				side.Row = make([]float64, len(x))
				row.AddTo(side.Row, side.Sign)
				sides = append(sides, side)
			}
		}
	}
	return sides
}

// cone returns the tangent cone of the linear rows and the box at the record, in the units.
func (f *fit) cone() *polyhedron.Polyhedron {
	c, n := f.Gate.Config(), len(f.at.X)
	if f.Units == nil {
		return c.Polyhedron.Cone(f.at.X, f.reach())
	}
	rows := slices.Clone(c.Rows)
	for k, row := range rows {
		rows[k].Value = slices.Clone(row.Value)
		for j, i := range row.Index {
			rows[k].Value[j] *= f.Units[i]
		}
	}
	var lower, upper []float64
	if c.Box != nil {
		lower, upper = f.Units.Over(make([]float64, n), c.Box.Lower), f.Units.Over(make([]float64, n), c.Box.Upper)
	}
	scaled, _ := polyhedron.New(n, rows, lower, upper) // The rows have passed once.
	return scaled.Cone(f.Units.Over(make([]float64, n), f.at.X), f.reach())
}
