package conformance

import (
	"fmt"
	"testing"
)

// CheckResults holds every field of the method's results, and what observers are told,
// against the oracles. It draws problems with planted optima, smooth and kinked, of order
// one and in raw units, together with bounds, linear and general constraints, noise, a budget, a
// target, an interruption and a checkpoint to resume from.
//
// Each law is a subtest. With -rapid.seed all of them see the same cases, and each case
// is run only once, which is the way to run many:
//
//	go test -run TestMine -rapid.seed 1 -rapid.checks 30000
func (d Declaration) CheckResults(t *testing.T) {
	t.Helper()
	d.run(t, Declaration.resultChecks)
}

// A resultRule is a law that a transcript can break.
type resultRule struct {
	law
	holds func(*transcript) error
}

var resultRules = []resultRule{
	{law{"calls", "solvers.Settings", "an evaluation calls f and then each constraint at one point of the box and the linear constraints, and none follows an interruption"}, func(r *transcript) error { return r.misuse }},
	{law{"evaluations", "solvers.Result", "Evaluations counts the oracle's calls, and is within the budget"}, (*transcript).checkEvaluations},
	{law{"status", "solvers.Status", "the status is final, and it and the error name what happened"}, (*transcript).checkStatus},
	{law{"budget", "solvers.EvaluationLimit", "the status or the reason blames the budget only once it is spent"}, (*transcript).checkBudget},
	{law{"target", "solvers.Settings", "a run ends as TargetReached exactly when, and where, a feasible point meets the target"}, (*transcript).checkTarget},
	{law{"reason", "solvers.Result", "the reason is one line, and gives no cause that is untrue"}, (*transcript).checkReason},
	{law{"value", "solvers.Result", "X was evaluated, and F is what the oracle returned there"}, (*transcript).checkValue},
	{law{"subgradient", "solvers.Result", "Subgradient is what the oracle returned with F, at fixed variables too"}, (*transcript).checkSubgradient},
	{law{"violation", "solvers.Result", "Violation is the largest violation at X"}, (*transcript).checkViolation},
	{law{"best-point", "solvers.Result", "no point evaluated is better than X, unless noise hides it"}, (*transcript).checkBest},
	{law{"noise", "solvers.Result", "Noise is no more than ten times the error in f"}, (*transcript).checkNoise},
	{law{"feasibility", "solvers.Infeasible", "a run with evaluations to spare does not give up on a convex feasible set"}, (*transcript).checkFeasibility},
	{law{"claim", "solvers.Converged", "a claim is made only near the minimum, and never by a method that declares NoClaims"}, (*transcript).checkClaim},
	{law{"multipliers", "solvers.Result", "each constraint has a finite multiplier, and that of an inequality is not negative"}, (*transcript).checkMultipliers},
	{law{"complementarity", "solvers.Converged", "with a claim, an inequality that has room has no multiplier"}, (*transcript).checkComplementarity},
	{law{"kkt-residual", "solvers.Converged", "with a claim, the multipliers make X stationary in the box"}, (*transcript).checkResidual},
	{law{"primal", "solvers.Result", "Primal is a convex combination of the solutions behind the evaluations"}, (*transcript).checkPrimal},
	{law{"primal-residual", "solvers.Result", "with a claim, the weights of Primal make the subgradients cancel"}, (*transcript).checkPrimalResidual},
	{law{"stationarity", "solvers.Stationarity", "the measures are not negative, and give a true lower bound on a convex f"}, (*transcript).checkStationarity},
	{law{"observed-stationarity", "solvers.Iteration", "the measures that observers see give a true lower bound too"}, (*transcript).checkObservedStationarity},
	{law{"iterations", "solvers.Result", "Iterations counts the steps that observers saw"}, (*transcript).checkIterations},
	{law{"observers", "solvers.Observer", "observers see true iterations in order, and then the final status, once"}, (*transcript).checkObservers},
	{law{"unobserved", "solvers.Observer", "neither an observer nor a new checkpoint changes the result"}, (*transcript).checkUnobserved},
	{law{"resumption", "solvers.Settings", "a resumed run ends as an unbroken one would, bit for bit if the oracle is exact"}, (*transcript).checkResumption},
}

func (d Declaration) resultChecks() []check {
	judged := map[plan]map[law]error{} // the laws that each case breaks
	plans := d.plans()
	var checks []check
	for _, rule := range resultRules {
		checks = append(checks, forAll(rule.law, plans, func(c plan) error {
			broken, done := judged[c]
			if !done {
				r, err := d.perform(c)
				if err != nil {
					return err
				}
				broken = r.brokenLaws()
				judged[c] = broken
			}
			return broken[rule.law]
		}))
	}
	return checks
}

func (r *transcript) brokenLaws() map[law]error {
	broken := map[law]error{}
	for _, rule := range resultRules {
		if err := rule.holds(r); err != nil {
			broken[rule.law] = fmt.Errorf("%w\ninput: %v\nTolerance = %g\ngot: %v", err, r.problem, r.settings.Tolerance, r)
		}
	}
	return broken
}
