package solvers

import (
	"cmp"
	"errors"
	"math"

	"github.com/bundlekit/bundlekit/internal/firstorder"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Adam is the method of Kingma and Ba (2015) with cosine decay, as a baseline.
// With m and v the bias-corrected moving averages of g and g², step k of K is
//
//	x_i ← x_i − Rate·½(1 + cos πk/K)·m_i/(√v_i + Epsilon).
//
// It has no descent test and never reports [Converged]. Under declared noise it
// returns its last point.
type Adam struct {
	Rate    float64 // the first step in each variable, in its units; default 0.03
	Steps   int     // K; default the whole budget
	Beta1   float64 // the weight of the past in m, in (0, 1); default 0.9
	Beta2   float64 // the same in v; default 0.999
	Epsilon float64 // default 1e-8
}

// Run implements [Method].
func (m Adam) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Adam")
	m.Rate = fields.Positive("Rate", m.Rate, 0.03)
	m.Steps = fields.Int("Steps", m.Steps, max(gate.in.Left()-1, 1), 1, math.MaxInt)
	m.Beta1 = fields.Between("Beta1", m.Beta1, 0.9, 0, 1)
	m.Beta2 = fields.Between("Beta2", m.Beta2, 0.999, 0, 1)
	m.Epsilon = fields.Positive("Epsilon", m.Epsilon, 1e-8)
	if err := fields.Err(); err != nil {
		return Result{}, err
	}
	return takeSteps(gate, x0, settings, firstorder.Adam(m).Run)
}

// Cooling takes K steps with no descent test, long at first and ever shorter, each
// variable in a unit that it learns. It suits thousands of kinks, which every step
// crosses, and sampled subgradients. With m and v moving averages of g and g², as in
// [Adam], and t = k/K, step k is
//
//	x_i ← x_i − (10/√K)·10^(−3t²)·(1 − t)·(r_i + 0.2·R/G_i)·m_i/√v_i,
//
// where r_i is the largest |x_i − x0_i| so far, G_i the largest |g_i|, and R the largest
// mean of r_i·G_i. Taking the distance travelled as the step is from Ivgi, Hinder and
// Carmon (2023). It needs no step size, and never reports [Converged]. Under declared
// noise it returns its last point. Among [Stages], each cooling begins with steps a fifth as
// long as the one before, and learns [Findings.CoolingUnits].
type Cooling struct {
	Steps int // K; default the whole budget
}

// Run implements [Method].
func (m Cooling) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Cooling")
	if fields.Int("Steps", m.Steps, 0, 0, math.MaxInt); fields.Err() != nil {
		return Result{}, fields.Err()
	}
	if !gate.turn.startsAt(x0) {
		return takeSteps(gate, x0, settings, func(s *stage.Shared) error { return firstorder.CoolAlone(s, m.Steps) })
	}
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		return t.measured(func() error { return firstorder.Cool(t.shared, t.event("cooling"), m.Steps) })
	})
}

// Annealing is [Adam] at a rate that it finds for itself, for networks and other nonconvex
// models that are seen through samples. It tries rates a factor of 3 apart, for 120 steps
// each, and scores them by the mean of f. Then it spends the budget in one run of K steps, at the best
// rate times (120/K)^0.3. All of them begin at the start of the whole run, also among
// [Stages], since a descent on noise may have spoilt the point. It ends early only if x ceases to move.
type Annealing struct{}

// Run implements [Method].
func (Annealing) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		return t.measured(func() error { return firstorder.Anneal(t.shared, cmp.Or(t.reason, "annealing")) })
	})
}

// Averaging is the stochastic subgradient method with averaged iterates (Polyak and
// Juditsky 1992), for noise with mean zero. With C a moving average of ggᵀ, it steps
//
//	x ← x − η·min(1, 5n/gᵀC⁻¹g)·C⁻¹g,
//
// which no linear change of variables affects. Beyond n = 200, or with bounds, it keeps
// only C's diagonal. It runs in rounds of doubling length K, each from the mean of the
// last, with η = 2.5R/√(nK), where R is the C-norm of the last round's move. So it
// needs no step size, and the error of the iterates is about T = ηn/2.
//
// It ends as [NoiseFloor] once T < ε·min(V, 1 + |f|), with V the problem's variation,
// or once two doublings have lowered neither T nor f by much. It returns the last
// mean, evaluated, and reports the noise that it found. If it finds none, it is [Stalled].
//
// A round in which f rises by more than the noise is given up, and begun again with a tenth
// of η. If f rises again, Averaging ends as [Stalled], at the last mean before the rise.
type Averaging struct{}

// Run implements [Method].
func (Averaging) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		status, err := t.measured(func() error {
			return firstorder.Average(t.shared, cmp.Or(t.reason, "averaging, as the noise hides further descent"))
		})
		if errors.Is(err, firstorder.ErrRise) {
			return Stalled, nil
		} else if status != Converged && t.shared.Noisy() {
			status = NoiseFloor
		}
		return status, err
	})
}

// takeSteps is Method.Run for a method that takes its steps from x0, and ends at the last.
func takeSteps(gate *Gate, x0 []float64, settings Settings, steps func(*stage.Shared) error) (Result, error) {
	stages := NewStages(gate, settings)
	s := stages.share(settings)
	p := &s.Current
	if p.X = x0; p.Evaluate(gate.in) != nil {
		return Result{}, cmp.Or(gate.in.Err(), ErrNonFinite)
	}
	err := steps(s)
	if err == nil && gate.in.History().Flat {
		_, err = gate.in.Contradicted() // No step has put the zero subgradient to a test.
	}
	result := Result{X: p.X, F: p.F, Subgradient: p.Subgradient, Status: EvaluationLimit, Stationarity: Stationarity(stage.MeasuresAt(p))}
	if gate.in.Left() > 0 {
		result.Status, result.Reason = Stalled, "The method has no steps left that change x, and no test of convergence."
	}
	return stages.Finish(result, err)
}
