package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Minimize makes a local run of stage.Method from x0: a whole run, as the function [Minimize]
// makes, that knows nothing of the points before it. It has the run's bounds, constraints,
// target, checkpoint and observers, and at most stage.Settings.MaxEvaluations of the
// evaluations that are left. If it comes first, from the method's own start, it is exactly the
// run of stage.Method alone. With no evaluation left, it is [EvaluationLimit] with no X.
//
// A method may end with the Result of any local run, and that keeps its multipliers and its
// primal solution. After any error but [ErrNonFinite], which is for x0, the whole run is over.
func (s *Stages) Minimize(stage Stage, x0 []float64) (Result, error) {
	g, whole := s.gate, s.gate.whole()
	settings, err := s.settingsOf(stage)
	switch n := len(whole.Config().Start); {
	case err != nil:
		return Result{}, err
	case stage.Method == nil || stage.hasRecipe() || stage.Settings.MaxEvaluations < 0 || len(x0) != n:
		return Result{}, fmt.Errorf("solvers: a local run needs a Method, a start of dimension %d, and no Recipe, Units, ValueUnit or negative MaxEvaluations", n)
	case whole.Left() <= 0:
		return Result{Status: EvaluationLimit}, nil
	case !ieee.AllFinite(x0):
		return Result{}, ErrNonFinite
	}
	locals := g.relay.locals // The local run has its own.
	g.relay.heading, g.relay.locals = stage.Reason, nil

	var r Result
	if budget := cmp.Or(stage.Settings.MaxEvaluations, whole.Left()); budget >= whole.Left() && g.untouchedAt(x0) {
		local := newGate(whole, g.relay)
		local.penalty = g.penalty // whose first weights have cost evaluations
		if r, err = local.runLocally(stage.Method, settings, g.penalty != nil); err == nil && whole.History().Contradiction {
			err = gate.ErrContradiction
		}
	} else {
		r, err = g.branch(stage.Method, x0, budget, settings)
	}
	s.earlier = s.nextIndex() - 1 + r.Iterations
	if g.relay.heading, g.relay.locals = "", locals; locals == nil {
		g.relay.locals = map[localEnd]verdict{}
	}
	if end := (localEnd{r.F, r.Violation}); g.relay.locals[end].status != Converged {
		g.relay.locals[end] = verdict{r.Status, r.Reason}
	}
	if g.penalty != nil {
		g.penalty.Leave()
	}
	return r, cmp.Or(err, finalStatuses[r.Status])
}

// finalStatuses of a local run end the whole one, by these errors.
var finalStatuses = map[Status]error{Unbounded: gate.ErrUnbounded, TargetReached: gate.ErrTarget, Stopped: ErrStop}

// localVerdict returns what was said of r, if it is the result of a local run.
func (g *Gate) localVerdict(r *Result) (said verdict, local bool) {
	said, local = g.relay.locals[localEnd{r.F, r.Violation}]
	return said, local && len(r.X) > 0 && (g.penalty == nil || r.Multipliers != nil) && (r.Status != Converged || said.status == Converged)
}

// localEnd tells the results of local runs apart, and verdict is what was said of one.
type (
	localEnd struct{ f, violation float64 }
	verdict  struct {
		status Status
		reason string
	}
)

// whole returns the gate behind any penalty function.
func (g *Gate) whole() *gate.Gate {
	if g.penalty != nil {
		return g.penalty.Gate
	}
	return g.in
}

// untouchedAt reports whether the run is still at its start, and that is x0.
func (g *Gate) untouchedAt(x0 []float64) bool {
	if g.penalty != nil {
		return g.Evaluations() == 0 && g.penalty.UntouchedAt(x0)
	}
	return g.in.Evaluations() == 0 && slices.Equal(x0, g.in.Config().Start)
}

// branch makes a local run behind a gate of its own.
func (g *Gate) branch(method Method, x0 []float64, budget int, settings Settings) (Result, error) {
	whole, relay := g.whole(), g.relay
	if rows := whole.Config().Polyhedron; rows != nil {
		var err error
		if x0, err = rows.Clone().Extend().Point(x0); err != nil {
			return Result{}, errors.Join(ErrNonFinite, err)
		}
	}
	in := whole.Branch(x0, budget)
	if earlier := relay.earlier; relay.gate == whole {
		relay.gate, relay.earlier = in, relay.evaluations()
		defer func() { relay.gate, relay.earlier = whole, earlier }()
	}
	r, err := newGate(in, relay).runLocally(method, settings, g.penalty != nil)
	if !whole.Merge(in) {
		return Result{}, ErrNonFinite
	}
	return r, err
}

// runLocally runs the method from the gate's start, and returns a settled result of its own.
func (g *Gate) runLocally(method Method, settings Settings, constrained bool) (r Result, err error) {
	if g.tolerance = settings.Tolerance; constrained {
		r, err = g.minimizeConstrained(method, settings)
	} else {
		r, err = g.minimize(method, g.in.Config().Start, settings)
	}
	r, err = g.settleAny(r, err)
	r.X, r.Subgradient, r.Evaluations = slices.Clone(r.X), slices.Clone(r.Subgradient), g.Evaluations()
	return r, err
}

// settleAny settles a result by the rules of its run. One that a local run has settled
// stays as it is, unless another point is plainly better.
func (g *Gate) settleAny(r Result, cause error) (Result, error) {
	said, local := g.localVerdict(&r)
	if g.penalty == nil {
		settled, err := g.settle(g.outcome(r, cause))
		if local && r.Primal != nil {
			settled.Primal = r.Primal
		}
		if local && settled.Subgradient == nil && slices.Equal(settled.X, r.X) {
			settled.Subgradient = r.Subgradient
		}
		return settled, err
	}
	ended, err := g.outcome(r, cause)
	if !local || g.outranks(&ended) {
		return g.settleConstrained(r, cause)
	}
	if err == nil && ended.Status != Stopped && ended.Violation > g.in.Config().Feasibility {
		ended.Status, ended.Reason = Infeasible, said.reason
	}
	return ended, err
}

// outranks reports whether the best point is plainly better than a constrained result.
func (g *Gate) outranks(r *Result) bool {
	best := g.in.Best()
	switch {
	case r.Violation > g.in.Config().Feasibility:
		return best.Violation() < r.Violation
	case best.Violation() > r.Violation && (r.Status == Converged || g.noisy(r)):
		return false
	case g.noisy(r):
		return !g.keepsEstimate(r) && best.F < r.F
	}
	return g.below(best.F, r.F) || r.Status != Converged && best.F < r.F
}
