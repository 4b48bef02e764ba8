package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/qp"
)

// maxRestorations bounds the Gauss–Newton steps of one restoration.
const maxRestorations = 8

// restore moves s onto the constraints by Gauss–Newton steps, as far as they lower
// the violation, and reports whether it got there.
func (r *constrainedRun) restore(s *sample) (restored bool, err error) {
	for range maxRestorations {
		if len(r.unmet(s, r.negligible())) == 0 {
			break
		}
		if err := r.evaluate(r.projection(s)); err != nil {
			return false, gate.UnlessNonFinite(err)
		}
		if !(r.charge(r.latest.c) < r.charge(s.c)) {
			break
		}
		s.set(&r.latest)
	}
	return len(r.unmet(s, r.negligible())) == 0, nil
}

// projection returns the nearest point to s that meets the linearized constraints.
// A variable that this takes out of the box is held at its bound from then on.
func (p *penalty) projection(s *sample) []float64 {
	const maxPasses = 10
	n := len(s.X)
	rows := make([]qp.Row, len(s.c))
	for k := range rows {
		rows[k] = qp.Row{A: slices.Clone(s.rows[k]), C: s.c[k]}
		rows[k].Low, rows[k].High = p.limits(k, math.Inf(1))
	}
	var solver qp.Elastic
	x, step, inside, zero, y := slices.Clone(s.X), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, len(rows))
	for range maxPasses {
		solver.Solve(step, y, zero, rows)
		floats.Add(step, x)
		copy(inside, step)
		if p.gate.in.Box().Clip(inside); slices.Equal(inside, step) {
			break
		}
		for i, v := range inside {
			if v == step[i] {
				continue
			}
			for k := range rows {
				rows[k].C += rows[k].A[i] * (v - x[i])
				rows[k].A[i] = 0
			}
			x[i] = v
		}
	}
	return inside
}
