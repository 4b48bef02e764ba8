package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
)

// The laws by which a result is a true record of its run.

func (r *transcript) checkEvaluations() error {
	return unless(r.Evaluations == r.calls && r.calls <= r.plan.Budget, "%d calls, with a budget of %d", r.calls, r.plan.Budget)
}

func (r *transcript) checkStatus() error {
	found := slices.ContainsFunc(r.evaluations, evaluation.feasible)
	stopped, failed := r.befell(oracleStops, observerStops), r.befell(oracleFails, observerFails)
	// A context that ends in a run's last evaluation may go unnoticed.
	ownEnd := r.err == nil && !stopped && !failed
	var justified bool
	switch r.Status {
	case solvers.Converged, solvers.Stalled, solvers.EvaluationLimit, solvers.TargetReached:
		justified = ownEnd && found
	case solvers.NoiseFloor:
		justified = ownEnd && found && (r.noisy() || r.Noise > 0)
	case solvers.NonFinite:
		justified = ownEnd && found && slices.ContainsFunc(r.evaluations, func(e evaluation) bool { return !ieee.Finite(e.f + dot(e.g, e.g) + e.violation()) })
	case solvers.Infeasible:
		justified = ownEnd && !found && r.constrained()
	case solvers.Stopped:
		justified = stopped && r.err == nil
	case solvers.Canceled:
		justified = r.befell(contextEnds) && errors.Is(r.err, context.Canceled)
	case solvers.Failed:
		justified = failed && errors.Is(r.err, errInterruption)
	default: // No planted problem is unbounded.
	}
	return unless(justified, "the status is %v, after %d calls; interrupted: %t; a feasible point was seen: %t", r.Status, r.calls, r.interrupted, found)
}

func (r *transcript) checkTarget() error {
	first := slices.IndexFunc(r.evaluations, func(e evaluation) bool {
		return r.settings.Target != nil && e.feasible() && e.f+r.settings.ValueNoise <= *r.settings.Target
	})
	if first < 0 {
		return unless(r.Status != solvers.TargetReached, "no feasible point met a target")
	}
	e, named := r.evaluations[first], r.Status == solvers.TargetReached || r.interrupted
	return unless(named && r.calls == first+1 && slices.Equal(r.X, e.x), "evaluation %d met the target %g, at %v", first+1, *r.settings.Target, e.x)
}

func (r *transcript) checkBudget() error {
	var limit int
	if _, after, named := strings.Cut(r.Reason, "limit of "); named {
		if _, err := fmt.Sscanf(after, "%d evaluations", &limit); err == nil && (limit != r.plan.Budget || r.calls < limit) {
			return fmt.Errorf("the reason blames a limit of %d evaluations, after %d of %d", limit, r.calls, r.plan.Budget)
		}
	}
	return unless(r.Status != solvers.EvaluationLimit || r.calls == r.plan.Budget, "%d of %d evaluations are spent", r.calls, r.plan.Budget)
}

func (r *transcript) checkReason() error {
	return cmp.Or(
		unless(r.Reason != "" && !strings.Contains(r.Reason, "\n"), "it is not one line"),
		unless(!errors.Is(r.err, errInterruption) || strings.Contains(r.Reason, errInterruption.Error()), "it does not give the error"),
		unless(!strings.Contains(r.Reason, "subgradients contradict") || r.noisy() && !r.plan.Declared, "it blames an oracle that is as good as declared"))
}

func (r *transcript) checkValue() error {
	if len(r.evaluations) > 0 {
		return unless(len(r.atX()) > 0, "no evaluation gave F at X")
	}
	start := slices.Clone(r.problem.start)
	for i, lower := range r.problem.lower {
		start[i] = min(max(start[i], lower), r.problem.upper[i])
	}
	if len(r.X) == len(start) && !r.problem.inRows(start) && r.problem.inRows(r.X) && inBox(r.X, r.problem.lower, r.problem.upper, 0) {
		start = r.X
	}
	return unless(slices.Equal(r.X, start) && (math.IsNaN(r.F) || r.F == r.latest.f && r.latest.g != nil), "with no evaluation, X must be the start and F no made-up value")
}

// estimated reports whether X may be the method's estimate, in place of the best point.
func (r *transcript) estimated() bool { return r.settings.ValueNoise > 0 || r.Noise > 0 }

func (r *transcript) checkSubgradient() error {
	if len(r.evaluations) == 0 {
		return unless(r.Subgradient == nil, "Subgradient = %v with no evaluation", r.Subgradient)
	}
	at := r.atX()
	if len(at) == 0 || r.Subgradient == nil && r.estimated() {
		return nil
	}
	// A stage in units of its own converts a subgradient there and back.
	same := func(a, b float64) bool { return a == b || r.estimated() && math.Abs(a-b) <= rounding(1, math.Abs(b)) }
	return unless(slices.ContainsFunc(at, func(e evaluation) bool { return slices.EqualFunc(r.Subgradient, e.g, same) }),
		"Subgradient = %v, but the oracle returned %v", r.Subgradient, at[0].g)
}

func (r *transcript) checkViolation() error {
	at := r.atX()
	if len(at) == 0 {
		return nil
	}
	return unless(r.Violation == at[0].violation(), "the violation at X is %g", at[0].violation())
}

// checkBest does not know what a run charges for a violation, so a point is better
// than X only if it violates no constraint by more.
func (r *transcript) checkBest() error {
	at := r.atX()
	if len(at) == 0 || r.Status == solvers.TargetReached {
		return nil
	}
	lead := 0.0 // by which a point may be lower
	switch early := r.Status != solvers.Converged && r.Status != solvers.NoiseFloor; {
	case r.settings.ValueNoise > 0 && early:
		lead = 2*max(r.settings.ValueNoise, r.Noise) + rounding(1, math.Abs(r.F))
	case r.estimated():
		lead = math.Inf(1)
	case r.constrained() && r.Status == solvers.Converged:
		lead = r.settings.Tolerance + rounding(1, math.Abs(r.F))
	}
	x := at[0]
	for j, e := range r.evaluations {
		better := e.violation() < x.violation()
		if x.feasible() {
			better = e.f < x.f-lead && slices.EqualFunc(e.excesses, x.excesses, func(a, b float64) bool { return a <= b })
		}
		if better {
			return fmt.Errorf("evaluation %d gave f = %v and the violation %g, at %v", j+1, e.f, e.violation(), e.x)
		}
	}
	return nil
}

// checkNoise counts the rounding of an exact f as its error, for the largest terms that it has had.
func (r *transcript) checkNoise() error {
	const leeway = 10
	p, size := r.problem, r.problem.heights[0]
	for _, e := range r.evaluations {
		size = max(size, math.Abs(e.f))
	}
	bound := r.plan.ValueNoise*p.heights[0] + rounding(p.N, size)
	return unless(r.Noise >= 0 && r.Noise <= leeway*bound, "the error in f is at most %g", bound)
}

func (r *transcript) checkMultipliers() error {
	y, p := r.Multipliers, r.problem
	if !r.constrained() || len(r.evaluations) == 0 {
		return unless(y == nil, "there are multipliers with no constraint or no evaluation")
	}
	if len(y) != r.constraints() || !ieee.AllFinite(y) {
		return fmt.Errorf("%d constraints need as many finite multipliers", r.constraints())
	}
	return unless(!slices.ContainsFunc(y[:p.inequalities], func(v float64) bool { return v < 0 }), "an inequality has a negative multiplier")
}

func (r *transcript) checkPrimal() error {
	if !r.plan.Primal || len(r.evaluations) == 0 {
		return unless(r.Primal == nil, "there is a Primal with no solution behind it")
	}
	if len(r.Primal) < len(r.evaluations) {
		return fmt.Errorf("there are %d entries in Primal", len(r.Primal))
	}
	weights, rest := r.Primal[:len(r.evaluations)], r.Primal[len(r.evaluations):]
	sum := floats.Sum(weights)
	return unless(floats.Min(weights) >= 0 && math.Abs(sum-1) <= rounding(len(weights), 1) && norm(rest) == 0,
		"the weights have the sum %v and the least entry %g, and %g lies on no evaluation", sum, floats.Min(weights), norm(rest))
}

// checkIterations lets an iteration count or not, if an observer has ended the run in it.
func (r *transcript) checkIterations() error {
	steps := 0
	for _, s := range r.sightings {
		if s.status == solvers.Running {
			steps++
		}
	}
	return unless(r.Iterations == steps || len(r.sightings) == 0 && r.Iterations > 0 || r.befell(observerStops, observerFails) && r.Iterations == steps-1,
		"observers saw %d steps", steps)
}

func (r *transcript) checkObservers() error {
	for j, s := range r.sightings {
		status := solvers.Running
		if j == len(r.sightings)-1 {
			status = r.Status
		}
		index := s.index == j+1 || status != solvers.Running && r.befell(observerStops, observerFails) && s.index == j
		if !index || s.status != status || s.evaluations != s.calls {
			return fmt.Errorf("call %d of %d has Index %d, Status %v and Evaluations %d, after %d calls of the oracle", j+1, len(r.sightings), s.index, s.status, s.evaluations, s.calls)
		}
		if !r.constrained() && !slices.ContainsFunc(r.evaluations, func(e evaluation) bool { return e.f == s.f && (s.reflected || r.problem.same(e.x, s.x)) }) {
			return fmt.Errorf("call %d has F = %v at X = %v, which no evaluation gave", j+1, s.f, s.x)
		}
	}
	return nil
}

// same reports whether two points differ only by the rounding of a change of units.
func (p *planted) same(x, y []float64) bool {
	return len(x) == len(y) && distance(p.offset(x), p.offset(y)) <= rounding(p.N, 1+norm(p.offset(x)))
}

func (r *transcript) checkUnobserved() error {
	if r.unbroken == nil || r.interrupted {
		return nil
	}
	return unless(r.agreesWith(r.unbroken) && slices.Equal(r.Primal, r.unbroken.Primal), "without them: %v", r.unbroken)
}

// agreesWith compares all of two results but Primal, which no checkpoint keeps, and Warnings.
func (r *transcript) agreesWith(other *transcript) bool {
	numbers := func(r *transcript) []float64 {
		s := r.Stationarity
		return slices.Concat(r.X, r.Subgradient, r.Multipliers, []float64{r.F, r.Noise, r.Violation, s.W, s.Norm, s.Locality, s.UntiltedNorm, s.Error})
	}
	return identical(numbers(r), numbers(other)) && r.Status == other.Status && r.Reason == other.Reason &&
		r.Evaluations == other.Evaluations && r.Iterations == other.Iterations
}

func (r *transcript) checkResumption() error {
	resumed := r.resumed
	if resumed == nil {
		return nil
	}
	if !r.noisy() {
		return cmp.Or(resumed.misuse, unless(resumed.agreesWith(r.unbroken), "resumed: %v\nunbroken: %v", resumed, r.unbroken))
	}
	// Noise that is not declared may make the oracle look like another, which is refused.
	if resumed.err != nil && !r.plan.Declared {
		return nil
	}
	both := transcript{Result: resumed.Result, evaluations: slices.Concat(r.evaluations, resumed.evaluations)}
	return cmp.Or(resumed.misuse, unless(resumed.err == nil && resumed.Status != solvers.Running && resumed.Evaluations <= r.plan.Budget && len(both.atX()) > 0, "resumed: %v", resumed))
}
