// Package sqp is sequential quadratic programming, with a proof that it has reached a
// smooth KKT point. solvers.SQP has its formulas.
package sqp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/penalty"
	"github.com/bundlekit/bundlekit/internal/qp"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/steprule"
)

const (
	// A weight stays above weightMargin times its multiplier, and otherwise shrinks by
	// weightDecay, to no less than leastWeight times the balance.
	weightMargin, weightDecay, leastWeight = 1.2, 0.5, 0.01
	// elasticity bounds a multiplier by this multiple of its weight, for when the linearized
	// constraints contradict each other, and rigidity for when they do not.
	elasticity, rigidity = 10, 1e8
	// firstShare is the first step as a share of x. A short one keeps to the valley of the start.
	firstShare   = 0.1
	leastScaling = 0.1 // of D, in one iteration

	windowBase, windowPerVariable = 30, 3 // iterations in which φ must fall
	budgetShare                   = 2.0 / 3

	// The first D differs at random by this share from variable to variable. So the run
	// leaves a line of symmetry, on which it could converge to a maximum.
	jitter     = 0.05
	nudgeShare = 1e-2 // of a start that the steps would not leave
)

// solver is the state of one run.
type solver struct {
	*penalty.Run
	shared *stage.Shared
	step   *stage.Step
	shown  gate.Point // the centre, with φ
	at     *gate.Record

	factor        factor
	radius, reach float64 // of a step, and of the distance from the constraints

	qp      qp.Elastic
	rows    []qp.Row // the constraints, the finite bounds and the linear sides, in the factor's variables
	bounded []int    // the variable of each row of a bound
	sides   []penalty.Side
	y       []float64

	g, p, d, x []float64 // g and the direction in the factor's variables; the direction; the trial point
	from, to   []float64 // the Lagrangian's subgradients at the centre and the trial
	predicted  float64
	trusted    bool // the latest step was not cut much
	accepted   gate.Record

	unproved, failedAt float64 // φ and the predicted descent where a proof last failed
	primal             []float64
}

// Result is the end of a run, whose point is the penalty function's End.
type Result struct {
	Proved      bool
	Multipliers []float64
	Primal      []float64
	Measures    stage.Measures
}

// Solve moves End toward a solution, and sets the weights from the multipliers there.
func Solve(run *penalty.Run, shared *stage.Shared, event string) (Result, error) {
	s, weights := newSolver(run, shared), slices.Clone(run.Weights)
	shared.Reporter.Begin(event, s.step)
	proved, err := s.iterate()
	y := slices.Clone(s.y[:len(weights)])
	run.Reweigh(y, weights)
	s.show(&s.shown, s.at)
	y = append(y, make([]float64, len(run.Gate.Config().Rows))...)
	for j, side := range s.sides {
		y[len(weights)+side.Index] += side.Sign * s.y[len(s.y)-len(s.sides)+j]
	}
	if proved {
		run.Prove(y)
		return Result{true, y, s.primal, shared.Measures}, nil
	}
	return Result{Multipliers: y, Measures: stage.MeasuresAt(&s.shown)}, err
}

func newSolver(run *penalty.Run, shared *stage.Shared) *solver {
	n := len(run.End.X)
	s := &solver{Run: run, shared: shared, at: &run.End, factor: newFactor(n), unproved: math.Inf(1), failedAt: math.Inf(1)}
	for _, v := range []*[]float64{&s.g, &s.p, &s.x, &s.from, &s.to} {
		*v = make([]float64, n)
	}
	for range run.Weights {
		s.rows = append(s.rows, qp.Row{A: make([]float64, n)})
	}
	for i := 0; run.Gate.Box() != nil && i < n; i++ {
		if b := run.Gate.Box(); !math.IsInf(b.Lower[i], 0) {
			s.rows, s.bounded = append(s.rows, qp.Row{A: s.factor[i], Low: math.Inf(-1)}), append(s.bounded, i)
		}
		if b := run.Gate.Box(); !math.IsInf(b.Upper[i], 0) {
			s.rows, s.bounded = append(s.rows, qp.Row{A: s.factor[i], High: math.Inf(1)}), append(s.bounded, i)
		}
	}
	s.sides = run.Sides(s.at.X, math.Inf(1))
	for _, side := range s.sides {
		s.rows = append(s.rows, qp.Row{A: make([]float64, n), Low: side.Low, High: math.Inf(1)})
	}
	s.y = make([]float64, len(s.rows))
	s.show(&s.shown, s.at)
	s.step = stage.NewStep(&s.shown, s.factor.apply)
	s.d = s.step.Direction
	return s
}

// iterate descends, with a new D after each end that follows a gain.
func (s *solver) iterate() (proved bool, err error) {
	start := slices.Clone(s.at.X)
	if err := s.nudge(s.idle); err != nil {
		return false, err
	}
	for nudged := false; ; {
		f, c := s.at.F, slices.Clone(s.at.C)
		near := func() bool {
			return !nudged && s.Length(floats.SubTo(s.x, s.at.X, start)) <= nudgeShare*nudgeShare*s.Length(start)
		}
		if proved, err = s.descend(near); proved || err != nil || s.spent() {
			return proved, err
		}
		if near() { // The start is stationary, and may be a maximum.
			nudged, err = true, s.nudge(func(int) bool { return true })
		} else if !(s.Merit(s.at) < f+s.Charge(c)-s.Negligible(s.at)-2*s.Noise) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
	}
}

// idle reports whether no function has a slope in variable i, so that no step would move it.
func (s *solver) idle(i int) bool {
	return s.at.Subgradient[i] == 0 && !slices.ContainsFunc(s.at.Rows, func(row []float64) bool { return row[i] != 0 })
}

// nudge moves the chosen variables of the centre a little.
func (s *solver) nudge(chosen func(i int) bool) error {
	x := s.Nudge(s.at.X, nudgeShare)
	for i, v := range s.at.X {
		if !chosen(i) {
			x[i] = v
		}
	}
	if slices.Equal(x, s.at.X) {
		return nil
	}
	r, err := s.Evaluate(x)
	if err == nil {
		s.at.Set(r)
	}
	return gate.UnlessNonFinite(err)
}

// spent reports whether the stage has had its share of the budget.
func (s *solver) spent() bool {
	return float64(s.Gate.Evaluations()) >= budgetShare*float64(s.Gate.Config().Budget)
}

// descend iterates from a diagonal D until it has a proof, or gains no more. While near
// reports that it is still at its start, it seeks no proof.
func (s *solver) descend(near func() bool) (proved bool, err error) {
	s.reset()
	window, markF, markC := windowBase+windowPerVariable*len(s.x), 0.0, []float64(nil)
	for k := 0; !s.spent() && !s.Gate.Bottomless(s.at.F); k++ {
		if k%window == 0 {
			if k > 0 && !(s.Merit(s.at) < markF+s.Charge(markC)-s.Negligible(s.at)/100-2*s.Noise) {
				break
			}
			markF, markC = s.at.F, slices.Clone(s.at.C)
		}
		if s.direct(); s.predicted <= ripeShare*s.gap() && !near() {
			if proved, err = s.prove(); proved || err != nil {
				return proved, err
			}
		}
		t, err := s.search(k == 0)
		if err == nil && t > 0 {
			err = s.advance(t)
		}
		if err != nil {
			return false, err
		} else if t == 0 {
			break
		}
	}
	if s.predicted > s.gap() || near() {
		return false, nil
	}
	return s.prove()
}

// reset makes D the multiple of the units whose step is a share of x, or of the way to the
// farthest constraint.
func (s *solver) reset() {
	length, slope := cmp.Or(max(s.Length(s.at.X), s.Distance(s.at)), 1), s.Slope(s.at.Subgradient)
	for k, row := range s.at.Rows {
		slope = cmp.Or(slope, s.Weights[k]*s.Slope(row))
	}
	size, random, b := math.Sqrt(firstShare*length/cmp.Or(slope, 1)), s.Gate.Random(), s.Gate.Box()
	for i, row := range s.factor {
		if clear(row); b == nil || b.Lower[i] < b.Upper[i] {
			row[i] = size * s.Units.Of(i) * (1 + jitter*(2*random.Float64()-1))
		}
	}
	s.radius, s.reach = radiusGrowth*length, max(length, 1)
	s.trusted = true
	clear(s.y)
}

// direct solves the step problem, and adapts the weights to its multipliers.
func (s *solver) direct() {
	m := len(s.Weights)
	for j, i := range s.bounded {
		row, b := &s.rows[m+j], s.Gate.Box()
		if row.C = s.at.X[i] - b.Lower[i]; row.High > 0 {
			row.C = s.at.X[i] - b.Upper[i]
		}
	}
	for j, side := range s.sides {
		row := s.Gate.Config().Rows[side.Index]
		limit := row.Upper
		if side.Sign < 0 {
			limit = -row.Lower
		}
		// The centre meets the rows to rounding, and that of dependent ones would be a conflict.
		if s.linearRow(j).C = min(kernel.Dot(side.Row, s.at.X)-limit, 0); side.Low < 0 {
			s.linearRow(j).C = 0
		}
	}
	s.steer()
	if length := s.Length(s.d); length > s.radius { // Negative curvature has made D too large.
		s.factor.scale(math.Sqrt(max(s.radius/length, leastScaling)))
		s.steer()
	}

	s.predicted = -kernel.Dot(s.at.Subgradient, s.d)
	for k, value := range s.at.C {
		w := s.Weights[k]
		s.Weights[k] = max(weightMargin*math.Abs(s.y[k]), weightDecay*w, min(w, leastWeight*s.Balance(s.at, k)), ieee.Negligible)
		s.predicted += s.Weights[k] * (math.Abs(s.at.Excess(k, value)) - math.Abs(s.at.Excess(k, value+kernel.Dot(s.at.Rows[k], s.d))))
	}
	lagrangian(s.from, s.at, s.y)
}

func (s *solver) linearRow(j int) *qp.Row { return &s.rows[len(s.rows)-len(s.sides)+j] }

// steer lets the linearized constraints be violated only if they contradict each other, or
// need a step that is too long to trust.
func (s *solver) steer() {
	s.factor.transposed(s.g, s.at.Subgradient)
	for k, row := range s.at.Rows {
		s.factor.transposed(s.rows[k].A, row)
		// Where the constraints leave no room, chasing their rounding errors takes huge multipliers.
		if s.rows[k].C = s.at.C[k]; math.Abs(s.at.C[k]) <= min(4*ieee.Rounding(penalty.Magnitude(s.at, k)), s.Gate.Config().Feasibility/2) {
			s.rows[k].C = 0
		}
	}
	for j, side := range s.sides {
		s.factor.transposed(s.linearRow(j).A, side.Row)
	}
	if s.solveWithin(elasticity) && s.trusted && (s.solveWithin(rigidity) || s.Length(s.d) > s.radius) {
		s.solveWithin(elasticity)
	}
}

// solveWithin bounds each multiplier by a multiple of its weight, and reports whether that binds.
func (s *solver) solveWithin(multiple float64) (binds bool) {
	for k, weight := range s.Weights {
		row := &s.rows[k]
		if row.High = multiple * max(weight, s.Balance(s.at, k)); k >= s.at.Inequalities {
			row.Low = -row.High
		}
	}
	s.solve()
	for k := range s.Weights {
		binds = binds || math.Abs(s.y[k]) == s.rows[k].High
	}
	return binds
}

// solve sets the direction and the multipliers of the step problem.
func (s *solver) solve() {
	s.qp.Solve(s.p, s.y, s.g, s.rows)
	s.factor.times(s.d, s.p)
	for j, i := range s.bounded {
		if row := len(s.Weights) + j; s.y[row] != 0 {
			s.d[i] = -s.rows[row].C
		}
	}
}

// lagrangian writes g + Jᵀy.
func lagrangian(dst []float64, at *gate.Record, y []float64) {
	copy(dst, at.Subgradient)
	for k, row := range at.Rows {
		if y[k] != 0 {
			kernel.Axpy(dst, y[k], row)
		}
	}
}

// advance shows the accepted step to the observers, updates D and moves the centre.
func (s *solver) advance(t float64) error {
	if s.shared.Reporter.Watched() {
		s.show(&s.shown, s.at)
		s.show(&s.step.Trial, &s.accepted)
		s.step.T = t
	}
	if err := s.shared.Reporter.Report(steprule.Serious); err != nil {
		return err
	}
	lagrangian(s.to, &s.accepted, s.y)
	floats.Sub(s.to, s.from)
	s.factor.transposed(s.g, s.to)
	floats.Scale(t, s.p)
	s.factor.update(s.p, s.g)
	*s.at, s.accepted = s.accepted, *s.at
	s.show(&s.shown, s.at)
	s.step.Aggregate, s.step.Error, s.step.Distance = s.shown.Subgradient, 0, 0
	return nil
}

// show makes p the record as the penalty function has it.
func (s *solver) show(p *gate.Point, at *gate.Record) {
	p.Set(&at.Point)
	p.F = s.Merit(at)
	s.Subgradient(p.Subgradient, at)
}
