package penalty

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/qp"
)

// maxRestorations bounds the Gauss–Newton steps of one restoration.
const maxRestorations = 8

// restore moves End onto the constraints by Gauss–Newton steps, as far as they lower
// the violation, and reports whether it got there.
func (r *Run) restore() (restored bool, err error) {
	met := func() bool { return len(r.Unmet(&r.End, r.Negligible(&r.End))) == 0 }
	for step := 0; step < maxRestorations && !met(); step++ {
		record, err := r.Evaluate(r.projection(&r.End))
		if err != nil {
			return false, gate.UnlessNonFinite(err)
		}
		if !(r.Charge(record.C) < r.Charge(r.End.C)) {
			break
		}
		r.End.Set(record)
	}
	return met(), nil
}

// projection returns the nearest point to r that meets the linearized constraints.
// A variable that this takes out of the box is held at its bound from then on.
func (p *Function) projection(r *gate.Record) []float64 {
	const maxPasses, nearby = 10, 100
	n, reach := len(r.X), nearby*p.Distance(r)
	var rows []qp.Row
	for k, row := range r.Rows {
		if k >= r.Inequalities {
			rows = append(rows, qp.Row{A: p.Units.Times(make([]float64, n), row), C: r.C[k], Low: math.Inf(-1), High: math.Inf(1)})
		} else if r.C[k] > -reach*p.Slope(row) {
			rows = append(rows, qp.Row{A: p.Units.Times(make([]float64, n), row), C: r.C[k], High: math.Inf(1)})
		}
	}
	for _, side := range p.Sides(r.X, reach) {
		rows = append(rows, qp.Row{A: p.Units.Times(side.Row, side.Row), C: side.Value, Low: side.Low, High: math.Inf(1)})
	}
	var solver qp.Elastic
	x, step, inside, zero, y := slices.Clone(r.X), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, len(rows))
	for range maxPasses {
		solver.Solve(step, y, zero, rows)
		floats.Add(p.Units.Times(step, step), x)
		copy(inside, step)
		if p.Gate.Box().Clip(inside); slices.Equal(inside, step) {
			break
		}
		for i, v := range inside {
			if v == step[i] {
				continue
			}
			for k := range rows {
				rows[k].C += rows[k].A[i] * (v - x[i]) / p.Units.Of(i)
				rows[k].A[i] = 0
			}
			x[i] = v
		}
	}
	return inside
}

// feasibilityNudges move the start of each search for a feasible point, as shares of x.
var feasibilityNudges = []float64{0, 0.3, 3, 3, 30}

// seekFeasibility forgets f, and runs the method on the violation alone: from the least
// violating point, and then from others. It returns [ErrConflict] if all runs end outside.
func (r *Run) seekFeasibility() error {
	least := math.Inf(1)
	for _, share := range feasibilityNudges {
		best := r.Gate.Best()
		source := violation{Function: &r.Function}
		for _, row := range best.Rows {
			source.slopes = append(source.slopes, cmp.Or(r.Slope(row), 1))
		}
		r.current = nil
		outcome, err := r.method(r.extend(source, 0), r.Nudge(best.X, share), "no feasible point is known")
		if err == nil && !r.Feasible(best) {
			if err = r.MoveTo(outcome.X); err == nil {
				if distance := r.Distance(&r.End); distance < least { // There each constraint holds the others back.
					least, r.Conflict = distance, r.violated()
				}
				_, err = r.restore()
			}
		}
		if err != nil || r.Feasible(best) {
			return err
		} else if r.Gate.Left() == 0 {
			return gate.ErrBudget
		}
	}
	return ErrConflict
}

// violation is the source for the Euclidean norm of the violations, each over its slope.
type violation struct {
	*Function
	slopes []float64
}

// Answer implements [gate.Source].
func (v violation) Answer(_ context.Context, answer *gate.Record, x []float64) error {
	if v.Feasible(v.Gate.Best()) {
		return ErrInterrupted
	}
	r, err := v.Evaluate(x)
	if answer.F = math.NaN(); err != nil {
		return gate.UnlessNonFinite(err)
	}
	answer.F = 0
	for k, value := range r.C {
		answer.F = math.Hypot(answer.F, r.Excess(k, value)/v.slopes[k])
	}
	for k, row := range r.Rows {
		if distance := r.Excess(k, r.C[k]) / v.slopes[k]; distance != 0 {
			kernel.Axpy(answer.Subgradient, distance/answer.F/v.slopes[k], row)
		}
	}
	return nil
}

// violated lists the constraints that End violates notably.
func (p *Function) violated() (names []string) {
	const notable = 1e-3
	farthest := p.Distance(&p.End)
	for k, value := range p.End.C {
		if math.Abs(p.End.Excess(k, value)) > notable*farthest*p.Slope(p.End.Rows[k]) {
			names = append(names, p.End.Name(k))
		}
	}
	return names
}
