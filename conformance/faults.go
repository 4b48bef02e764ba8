package conformance

import (
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers"
)

// A fault is a kind of input that breaks solvers, with the right result.
type fault[Subject Declaration | solvers.Recipe] struct {
	name, statement string
	test            func(rapid.TB, Subject)
}

var methodFaults = []fault[Declaration]{
	{"non-finite-start", "a non-finite f or g at the start is an error that says which", nonFiniteStart},
	{"domain-edge", "a step out of the domain is shortened, and nothing non-finite enters the bundle or D", domainEdge},
	{"nan-everywhere", "with NaN everywhere but the start, the run ends quickly at the start", nanEverywhere},
	{"stationary-start", "a start at a minimum with a zero subgradient converges within 20 evaluations, or spends a smaller budget", stationaryStart},
	{"small-dimension", "n = 1 works, and so does n below the number of stored pairs", smallDimension},
	{"unbounded", "an unbounded f ends as unbounded or at the evaluation limit, with a finite X", unbounded},
	{"wrong-subgradient", "a subgradient of the wrong sign never gives convergence", wrongSubgradient},
	{"constant-subgradient", "a subgradient that does not change between steps does no harm", constantSubgradient},
	{"step-below-rounding", "steps that no longer change x end the run as stalled", stepBelowRounding},
	{"single-precision", "answers rounded to float32 end near a minimum, with a status", singlePrecision},
	{"failed-search", "the best point is kept when no step is acceptable", failedSearch},
	{"honest-status", "the status names the real reason, and converged means near a minimum", honestStatus},
	{"claim-at-x", "converged is about X, even where a trial point has fallen into a lower valley", claimAtX},
	{"early-end", "under declared noise, an early end returns a point that the noise cannot tell from the lowest", earlyEnd},
	{"unwritten-subgradient", "an oracle that never writes g gets a reason that names conformance.Oracle", unwrittenSubgradient},
	{"bounds", "a minimum on the bounds is found from outside them, and the oracle is never called there", withBounds},
	{"every-budget", "oracle calls stay within the budget and are counted, and F is the value at X", everyBudget},
	{"oracle-overwrites-x", "an oracle that overwrites x changes nothing", oracleOverwritesX},
	{"oracle-reuses-buffer", "an oracle that fills g from one buffer changes nothing", oracleReusesBuffer},
	{"start-untouched", "x0 is unchanged, and X does not alias it", startUntouched},
	{"trace-lasts", "each entry of a trace stays as it was at its iteration", traceLasts},
	{"oracle-error", "the oracle's error comes back, with the best point so far", oracleError},
	{"cancellation", "an ended context stops the run before another evaluation, with the best point so far", cancellation},
	{"oracle-panic", "the oracle's panic reaches the caller, and no goroutine leaks", oraclePanic},
	{"concurrent-use", "one method value in eight goroutines gives the serial results bit for bit", concurrentUse},
	{"bad-arguments", "a bad argument is an error that names it, before any evaluation", badArguments},
}

var recipeFaults = []fault[solvers.Recipe]{
	{"bad-parameters", "a part's bad parameter is an error that names the field and its range, before any evaluation", badParameters},
	{"dense-too-large", "a dense metric at n = 1e6 is refused, with the memory needed and the limit", denseTooLarge},
	{"faulty-part", "a faulty part leads to recovery or to an error that names it, never to a false convergence", faultyPart},
}

func faultChecks(method Declaration) []check {
	checks := bind(methodFaults, method)
	if recipe, ok := recipeOf(method.methodFor(0)); ok {
		checks = append(checks, bind(recipeFaults, recipe)...)
	}
	return checks
}

func bind[Subject Declaration | solvers.Recipe](faults []fault[Subject], subject Subject) []check {
	checks := make([]check, len(faults))
	for i, f := range faults {
		checks[i] = fixed(law{f.name, "bad input", f.statement}, func(t rapid.TB) { f.test(t, subject) }).under("faults")
	}
	return checks
}
