package solvers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/qp"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/steprule"
)

const (
	// sqpWork bounds n·min(n, rows)², the cost of a step problem.
	sqpWork = 1e8
	// A weight stays above weightMargin times its multiplier, and otherwise shrinks by weightDecay.
	weightMargin = 1.5
	weightDecay  = 0.7
	// elasticity bounds a multiplier by this multiple of its weight, for when the
	// linearized constraints contradict each other.
	elasticity = 10

	sqpDescent   = 1e-4 // c₁ of the line search
	sqpCurvature = 0.5  // c₂
	maxTrials    = 40
)

// linearizer is a method that wants [sqp] to go first.
type linearizer interface{ linearizes(n int) bool }

func (m Auto) linearizes(n int) bool {
	return !m.Without.Dense && m.MaxDense >= 0 && n <= cmp.Or(m.MaxDense, 1000) && 8*float64(n)*float64(n) <= cmp.Or(m.MaxBytes, defaultBytes)
}

func (r *constrainedRun) linearizes() bool {
	n, rows := len(r.from.X), len(r.weights)
	if r.gate.in.Box() != nil {
		rows += n
	}
	m, ok := r.method.(linearizer)
	return ok && m.linearizes(n) && float64(n)*math.Pow(float64(min(n, rows)), 2) <= sqpWork
}

// sqp is sequential quadratic programming. Its direction is
//
//	d = argmin gᵀd + ½dᵀD⁻¹d  subject to  c + Jd ≤ 0 or = 0,  Lower ≤ x + d ≤ Upper,
//
// with the multipliers y. D is the BFGS matrix of the Lagrangian f + yᵀc, damped as by
// Powell (1978), and the step is a weak Wolfe one on φ, which lets D learn the kinks
// of f and c (Lewis and Overton 2013). Unlike a method that sees only φ, it need not
// learn the kink that the penalty puts on each constraint. It claims nothing.
type sqp struct {
	*constrainedRun
	at     *sample
	factor factor
	step   *stage.Step
	stages *Stages
	shown  Point // the centre, with φ

	qp   qp.Elastic
	rows []qp.Row // the constraints, then the finite bounds, in the factor's variables
	// bounded holds the variable of each row of a bound.
	bounded []int
	y       []float64

	g, p, d, x []float64 // g and the direction in the factor's variables; the direction; the trial point
	from, to   []float64 // the Lagrangian's subgradients at the centre and the trial
	predicted  float64
	accepted   sample
}

// linearize moves r.from toward a solution, and sets the weights from the multipliers.
func (r *constrainedRun) linearize() error {
	s := newSQP(r)
	err := s.iterate()
	r.iterations += s.stages.iterations()
	if r.relay.failure == nil {
		_ = s.stages.last.notifyEnd(Stalled) // the relay only takes note of an end
	}
	for k := range r.weights {
		if weight := max(firstWeight*math.Abs(s.y[k]), r.balance(s.at, k)/math.Sqrt(float64(len(r.weights)))); weight > 0 {
			r.weights[k] = weight
		}
	}
	return err
}

func newSQP(r *constrainedRun) *sqp {
	n := len(r.from.X)
	s := &sqp{constrainedRun: r, at: &r.from, factor: newFactor(n)}
	for _, v := range []*[]float64{&s.g, &s.p, &s.d, &s.x, &s.from, &s.to} {
		*v = make([]float64, n)
	}
	for range r.weights {
		s.rows = append(s.rows, qp.Row{A: make([]float64, n)})
	}
	if b := r.gate.in.Box(); b != nil {
		for i := range n {
			if !math.IsInf(b.Lower[i], 0) {
				s.rows, s.bounded = append(s.rows, qp.Row{A: s.factor[i], Low: math.Inf(-1)}), append(s.bounded, i)
			}
			if !math.IsInf(b.Upper[i], 0) {
				s.rows, s.bounded = append(s.rows, qp.Row{A: s.factor[i], High: math.Inf(1)}), append(s.bounded, i)
			}
		}
	}
	s.y = make([]float64, len(s.rows))
	settings := r.settings
	settings.Observers = r.relay.asObservers()
	r.relay.announce("sequential quadratic programming, as there are constraints")
	s.show(&s.shown, s.at)
	s.stages, s.step = NewStages(r.gate, settings), stage.NewStep(s.shown.inner(), s.factor.apply)
	s.step.Direction = s.d
	reporter{s.stages}.Begin("", s.step)
	return s
}

// iterate descends, with a new D after each end that follows a gain.
func (s *sqp) iterate() error {
	for {
		var before sample
		before.set(s.at)
		err := s.descend()
		if err != nil || !(s.merit(s.at) < s.merit(&before)-s.negligible()-2*s.noise) || s.spent() {
			return err
		}
		s.relay.announce("restart: the line search has failed")
	}
}

// spent reports whether the stage has had its share of the budget.
func (s *sqp) spent() bool {
	return s.gate.Evaluations() >= s.gate.in.Config().Budget-s.gate.in.Config().Budget/3
}

// descend iterates from a multiple of I until it gains no more.
func (s *sqp) descend() error {
	s.reset()
	window := 30 + 3*len(s.x)
	var mark sample
	for k := 0; !s.spent(); k++ {
		if k%window == 0 {
			if k > 0 && !(s.merit(s.at) < s.merit(&mark)-s.negligible()/100-2*s.noise) {
				return nil
			}
			mark.set(s.at)
		}
		if s.direct(); !(s.predicted > 4*ieee.Rounding(s.merit(s.at))) || s.gate.in.Bottomless(s.at.F) {
			return nil
		}
		t, err := s.search(k == 0)
		if t == 0 || err != nil {
			return err
		}
		if err := s.advance(t); err != nil {
			return err
		}
	}
	return nil
}

// reset makes D the multiple of I whose step is as long as x, or as the way to the
// farthest constraint.
func (s *sqp) reset() {
	length := floats.Norm(s.at.X, 2)
	slope := s.at.inner().Norm()
	for k, row := range s.at.rows {
		if norm := floats.Norm(row, 2); norm > 0 {
			length = max(length, math.Abs(s.excess(k, s.at.c[k]))/norm)
			slope = cmp.Or(slope, s.weights[k]*norm)
		}
	}
	s.factor.reset(math.Sqrt(cmp.Or(length, 1)/cmp.Or(slope, 1)), s.gate.in.Box())
	clear(s.y)
}

// direct solves the step problem, and adapts the weights to its multipliers.
func (s *sqp) direct() {
	m, b := len(s.weights), s.gate.in.Box()
	s.factor.transposed(s.g, s.at.Subgradient)
	for k := range m {
		row := &s.rows[k]
		s.factor.transposed(row.A, s.at.rows[k])
		row.C = s.at.c[k]
		row.Low, row.High = s.limits(k, elasticity*max(s.weights[k], s.balance(s.at, k)))
	}
	for j, i := range s.bounded {
		row := &s.rows[m+j]
		if row.C = s.at.X[i] - b.Lower[i]; row.High > 0 {
			row.C = s.at.X[i] - b.Upper[i]
		}
	}
	s.qp.Solve(s.p, s.y, s.g, s.rows)
	s.factor.times(s.d, s.p)
	for j, i := range s.bounded {
		if s.y[m+j] != 0 {
			s.d[i] = -s.rows[m+j].C
		}
	}

	s.predicted = -kernel.Dot(s.at.Subgradient, s.d)
	for k, value := range s.at.c {
		s.weights[k] = max(weightMargin*math.Abs(s.y[k]), weightDecay*s.weights[k], min(s.weights[k], s.balance(s.at, k)/100), ieee.Negligible)
		s.predicted += s.weights[k] * (math.Abs(s.excess(k, value)) - math.Abs(s.excess(k, value+kernel.Dot(s.at.rows[k], s.d))))
	}
	s.lagrangian(s.from, s.at)
}

// lagrangian writes g + Jᵀy.
func (s *sqp) lagrangian(dst []float64, at *sample) {
	copy(dst, at.Subgradient)
	for k, row := range at.rows {
		if s.y[k] != 0 {
			kernel.Axpy(dst, s.y[k], row)
		}
	}
}

// search bisects for a step t ≤ 1 that lowers φ enough, and over which the
// Lagrangian bends, if it does so over the shortest step refused. It leaves the step's
// sample in accepted, and returns 0 if there is none.
func (s *sqp) search(first bool) (float64, error) {
	merit, slope, square := s.merit(s.at), kernel.Dot(s.from, s.d), kernel.Dot(s.p, s.p)
	lower, upper, t, bentBeyond := 0.0, 1.0, 1.0, false
	for trial := range maxTrials {
		floats.AddScaledTo(s.x, s.at.X, t, s.d)
		if s.gate.in.Box().Clip(s.x); slices.Equal(s.x, s.at.X) || t*s.predicted < ieee.Rounding(merit) {
			break
		}
		err := s.evaluate(s.x)
		if err != nil && !errors.Is(err, ErrNonFinite) {
			return 0, err
		}
		s.lagrangian(s.to, &s.latest)
		bent := err == nil && kernel.Dot(s.to, s.d)-slope >= (1-sqpCurvature)*square
		if err == nil && s.merit(&s.latest) <= merit-sqpDescent*t*s.predicted {
			s.accepted.set(&s.latest)
			if lower = t; bent || !bentBeyond {
				break
			}
		} else {
			upper, bentBeyond = t, bent
		}
		if t = (lower + upper) / 2; first && lower == 0 {
			t = math.Ldexp(upper, -1-trial) // the first D may be wrong by any factor
		}
	}
	return lower, nil
}

// advance shows the accepted step to the observers, updates D and moves the centre.
func (s *sqp) advance(t float64) error {
	if len(s.relay.observers) > 0 {
		s.show(&s.shown, s.at)
		s.show((*Point)(&s.step.Trial), &s.accepted)
		s.step.Aggregate, s.step.Error, s.step.Distance, s.step.T = s.from, 0, 0, t
	}
	if err := (reporter{s.stages}).Report(steprule.Serious); err != nil {
		return err
	}
	s.lagrangian(s.to, &s.accepted)
	floats.Sub(s.to, s.from)
	s.factor.transposed(s.g, s.to)
	floats.Scale(t, s.p)
	s.factor.update(s.p, s.g)
	*s.at, s.accepted = s.accepted, *s.at
	s.show(&s.shown, s.at)
	return nil
}

// show makes p the sample as the penalty function has it.
func (s *sqp) show(p *Point, at *sample) {
	p.Set(&at.Point)
	p.F = s.merit(at)
	s.addRows(p.Subgradient, at)
}
