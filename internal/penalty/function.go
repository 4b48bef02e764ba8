// Package penalty lets any method solve a problem with constraints: in rounds, each a run
// on an exact penalty function, with new weights in between. Linear rows need no weights,
// as the function is only evaluated at projections onto them.
package penalty

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/split"
)

// Function is φ = f + Σ w_k·|violation of c_k|. Its local minimizers are those of the
// constrained problem once each weight w_k exceeds the size of its multiplier. Every
// evaluation of a constrained run goes through it.
type Function struct {
	Gate    *gate.Gate
	Weights []float64
	Units   probe.Units // in which all lengths are measured
	Noise   float64     // in f, declared or found

	// End is where the latest round or stage has ended, or so far its lowest point.
	End gate.Record

	origin      sample
	subgradient []float64 // of f at the latest point
	x           []float64
	terms       split.Terms
	recent      witnesses
	proof       []float64 // the multipliers that a stage has proved at End, or nil
}

// sample is a record without its subgradients.
type sample struct {
	x []float64
	f float64
	c []float64
}

func (s *sample) set(r *gate.Record) {
	s.x, s.f, s.c = append(s.x[:0], r.X...), r.F, append(s.c[:0], r.C...)
}

// Evaluate returns the record at x, or where the box and the linear rows take x, which is valid until the next evaluation, and the
// errors of the gate.
func (p *Function) Evaluate(x []float64) (*gate.Record, error) {
	p.x, p.subgradient = append(p.x[:0], x...), kernel.Sized(p.subgradient, len(x))
	if rows := p.Gate.Config().Polyhedron; rows == nil {
		p.Gate.Box().Fold(p.x, nil)
	} else if rows.Project(p.x) != nil {
		return p.Gate.Latest(), gate.ErrNonFinite
	}
	_, err := p.Gate.Evaluate(p.x, p.subgradient)
	r := p.Gate.Latest()
	if err == nil && !ieee.Finite(p.Merit(r)) {
		err = gate.ErrNonFinite
	}
	if err == nil {
		p.recent.add(p, r)
	}
	return r, err
}

// Prove names the multipliers with which a stage has proved End stationary.
func (p *Function) Prove(y []float64) { p.proof = y }

// Merit returns φ.
func (p *Function) Merit(r *gate.Record) float64 { return r.F + p.Charge(r.C) }

func (p *Function) meritOf(s *sample) float64 { return s.f + p.Charge(s.c) }

// Charge returns φ − f for the given values of the constraints.
func (p *Function) Charge(values []float64) (sum float64) {
	for k, value := range values {
		sum += p.Weights[k] * math.Abs(p.Gate.Latest().Excess(k, value))
	}
	return sum
}

// slope returns the derivative of φ by the value of constraint k.
func (p *Function) slope(r *gate.Record, k int) float64 {
	if excess := r.Excess(k, r.C[k]); excess != 0 {
		return math.Copysign(p.Weights[k], excess)
	}
	return 0
}

// Subgradient sets g to one of φ.
func (p *Function) Subgradient(g []float64, r *gate.Record) {
	copy(g, r.Subgradient)
	for k, row := range r.Rows {
		if slope := p.slope(r, k); slope != 0 {
			kernel.Axpy(g, slope, row)
		}
	}
}

// termsOf returns the terms of φ, if f has any: its own, and the charge of each constraint.
func (p *Function) termsOf(r *gate.Record) *split.Terms {
	if r.Terms == nil || len(r.C) == 0 {
		return r.Terms
	}
	p.terms.Set(r.Terms)
	for k, row := range r.Rows {
		slope := p.slope(r, k)
		for i := 0; slope != 0 && i < len(row); i++ {
			p.terms.Add(i, slope*row[i])
		}
		p.terms.End(slope * r.C[k])
	}
	return &p.terms
}

// Slope returns the norm of a subgradient in the units.
func (p *Function) Slope(g []float64) float64 {
	if p.Units == nil {
		return floats.Norm(g, 2)
	}
	return floats.Norm(p.Units.Times(make([]float64, len(g)), g), 2)
}

// Length returns the norm of a point or a step in the units.
func (p *Function) Length(x []float64) float64 {
	return p.Units.Length(make([]float64, len(x)), x)
}

// Balance returns the weight at which constraint k is as steep as f, or 0 if either is flat.
func (p *Function) Balance(r *gate.Record, k int) float64 {
	if w := p.Slope(r.Subgradient) / p.Slope(r.Rows[k]); ieee.Finite(w) {
		return w
	}
	return 0
}

// Distance returns the way to the farthest violated constraint that is not flat, as if it were linear.
func (p *Function) Distance(r *gate.Record) (farthest float64) {
	for k, value := range r.C {
		if excess := math.Abs(r.Excess(k, value)); excess > 0 {
			if distance := excess / p.Slope(r.Rows[k]); ieee.Finite(distance) {
				farthest = max(farthest, distance)
			}
		}
	}
	return farthest
}

// Feasible reports whether no constraint is violated by more than the tolerance.
func (p *Function) Feasible(r *gate.Record) bool {
	return r.Exists() && r.Violation() <= p.Gate.Config().Feasibility
}

// Variation returns the size of the differences in f that the run has met on its way to r.
func (p *Function) Variation(r *gate.Record) float64 {
	return ieee.TermSize(math.Abs(r.F-p.origin.f)+p.Charge(p.origin.c), r.Subgradient, r.X)
}

// Negligible is a difference of values well below what the run is to resolve near r.
func (p *Function) Negligible(r *gate.Record) float64 {
	const share = 0.01
	return share*p.Gate.Config().Tolerance*min(1, p.Variation(r)) + 4*ieee.Rounding(r.F) + p.Gate.Blur(&r.Point)
}

// Magnitude returns Σ_i |x_i·∂c_k/∂x_i|, the size of the terms that make up c_k.
func Magnitude(r *gate.Record, k int) float64 { return ieee.TermSize(0, r.Rows[k], r.X) }

// Unmet returns the constraints that r violates by more than the tolerance, or by more
// than rounding and enough to lower f. The second holds a constraint in tiny units to
// the accuracy of f.
func (p *Function) Unmet(r *gate.Record, gain float64) (list []int) {
	for k, value := range r.C {
		excess := math.Abs(r.Excess(k, value))
		if excess > p.Gate.Config().Feasibility ||
			excess > 0 && excess > ieee.Trusted*Magnitude(r, k) && excess*max(p.Weights[k], p.Balance(r, k)) > gain {
			list = append(list, k)
		}
	}
	return list
}
