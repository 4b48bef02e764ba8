package solvers

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// penalty is the exact penalty function φ = f + Σ w_k·|violation of c_k|. Its local
// minimizers are those of the constrained problem once each weight w_k exceeds the
// size of its multiplier. Every evaluation of a constrained run goes through it.
type penalty struct {
	*constraints
	gate    *Gate
	weights []float64

	subgradient []float64 // of φ at the latest sample
	origin      sample    // the start of the run
	// best is the feasible sample with the least φ, which a violation within the
	// tolerance does not lower. Until there is one, it is the least violating.
	best sample
	// sound is the lowest sample with no constraint unmet. It outlasts a spell of weights
	// too small to keep best from exploiting the tolerance.
	sound  sample
	nearby nearby
}

// evaluate makes x the latest sample. It returns the errors of [Gate.Evaluate].
func (p *penalty) evaluate(x []float64) error {
	s := &p.latest
	_, err := p.gate.Evaluate(x, p.subgradient)
	if err != nil && !errors.Is(err, gate.ErrTarget) && !errors.Is(err, gate.ErrUnbounded) {
		return err
	}
	r := p.gate.in.Latest()
	s.X, s.F, s.Subgradient, s.c, s.rows = append(s.X[:0], r.X...), r.F, append(s.Subgradient[:0], p.subgradient...), r.C, r.Rows
	p.addRows(p.subgradient, s)
	if !ieee.Finite(p.merit(s) + kernel.Dot(p.subgradient, p.subgradient)) {
		return ErrNonFinite
	}
	if !p.origin.exists() {
		p.origin.set(s)
	}
	if !p.best.exists() || p.better(s, &p.best) {
		p.best.set(s)
	}
	if (!p.sound.exists() || s.F < p.sound.F) && p.feasible(s) && len(p.unmet(s, p.negligible())) == 0 {
		p.sound.set(s)
	}
	p.nearby.offer(p, s)
	if errors.Is(err, gate.ErrTarget) {
		p.best.set(s)
	}
	return err
}

func (p *penalty) better(s, than *sample) bool {
	if p.feasible(than) {
		return p.feasible(s) && p.merit(s) < p.merit(than)
	}
	return p.violation(s) < p.violation(than)
}

// trusted returns the best sample, unless its violation could explain its lead over the sound one.
func (p *penalty) trusted() *sample {
	if best := &p.best; p.sound.exists() && len(p.unmet(best, p.negligible())) > 0 && p.sound.F <= best.F+heavyWeight*heavyWeight*p.charge(best.c) {
		return &p.sound
	}
	return &p.best
}

// negligible is a difference of values well below what the run is to resolve.
func (p *penalty) negligible() float64 {
	size := math.Abs(p.best.F) + math.Abs(p.best.F-p.origin.F)
	return p.gate.in.Config().Tolerance/100*min(1, size) + 4*ieee.Rounding(p.best.F)
}

// merit returns φ.
func (p *penalty) merit(s *sample) float64 { return s.F + p.charge(s.c) }

// charge returns φ − f for the given values of the constraints.
func (p *penalty) charge(values []float64) float64 {
	sum := 0.0
	for k, value := range values {
		sum += p.weights[k] * math.Abs(p.excess(k, value))
	}
	return sum
}

// slope returns the derivative of φ by the value of constraint k.
func (p *penalty) slope(k int, value float64) float64 {
	if excess := p.excess(k, value); excess != 0 {
		return math.Copysign(p.weights[k], excess)
	}
	return 0
}

// addRows turns a subgradient of f at s into one of φ.
func (p *penalty) addRows(g []float64, s *sample) {
	for k, row := range s.rows {
		if slope := p.slope(k, s.c[k]); slope != 0 {
			kernel.Axpy(g, slope, row)
		}
	}
}

// balance returns the weight at which constraint k is as steep as f at s, or 0 if
// either is flat.
func (p *penalty) balance(s *sample, k int) float64 {
	if w := s.inner().Norm() / floats.Norm(s.rows[k], 2); ieee.Finite(w) {
		return w
	}
	return 0
}

// magnitude returns Σ_i |x_i·∂c_k/∂x_i|, the size of the terms that make up c_k.
func (s *sample) magnitude(k int) float64 {
	sum := 0.0
	for i, x := range s.X {
		sum += math.Abs(x * s.rows[k][i])
	}
	return sum
}

// roundingShare is the share of a constraint's magnitude that counts as rounding.
const roundingShare = 1e-12

// onlyRounding reports whether rounding explains the violation of constraint k at s.
func (p *penalty) onlyRounding(s *sample, k int) bool {
	excess := math.Abs(p.excess(k, s.c[k]))
	return excess == 0 || excess <= roundingShare*s.magnitude(k)
}

// unmet returns the constraints that s violates by more than the tolerance, or by
// enough to lower f by more than gain. The second holds a constraint in tiny units
// to the accuracy of f.
func (p *penalty) unmet(s *sample, gain float64) []int {
	var list []int
	for k, value := range s.c {
		excess := math.Abs(p.excess(k, value))
		if excess > p.tolerance || !p.onlyRounding(s, k) && excess*max(p.weights[k], p.balance(s, k)) > gain {
			list = append(list, k)
		}
	}
	return list
}
