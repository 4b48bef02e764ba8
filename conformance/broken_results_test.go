package conformance

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

// A brokenResult spoils one thing in the transcript of a sound run.
type brokenResult struct {
	law, fault string
	run        soundRun
	spoil      func(*transcript)
}

// A soundRun is a plan but for its seed, and what the run is to have shown.
type soundRun struct {
	plan  plan
	shows func(*transcript) bool
}

// find returns the first such run that breaks no law.
func (s soundRun) find(t *testing.T) *transcript {
	t.Helper()
	for s.plan.Problem.Seed = range uint64(100) {
		r, err := Declaration{Method: solvers.ProximalBundle{}}.perform(s.plan)
		require.NoError(t, err)
		if s.shows(r) && len(r.brokenLaws()) == 0 {
			return r
		}
	}
	require.FailNow(t, "no run is sound")
	return nil
}

func brokenResults() []brokenResult {
	ending := func(status solvers.Status, change func(*plan)) soundRun {
		p := plan{Problem: shape{N: 3, Kinks: 1}, Budget: 300, Tolerance: 1e-8, Primal: true}
		change(&p)
		return soundRun{p, func(r *transcript) bool { return r.Status == status }}
	}
	interrupted := func(status solvers.Status, by interruption) soundRun {
		return ending(status, func(p *plan) { p.Interruption, p.At, p.Checkpoint = by, 4, true })
	}
	free := ending(solvers.Converged, func(*plan) {})
	short := ending(solvers.EvaluationLimit, func(p *plan) { p.Budget = 5 })
	noisy := ending(solvers.EvaluationLimit, func(p *plan) { p.Budget, p.ValueNoise, p.Declared = 5, 1e-6, true })
	onTarget := ending(solvers.TargetReached, func(p *plan) { p.Target = 0.1 })
	conflict := ending(solvers.Infeasible, func(p *plan) { p.Problem.Conflict, p.Budget, p.Primal = true, 20, false })
	conflict.shows = func(r *transcript) bool {
		return r.Status == solvers.Infeasible && r.evaluations[0].violation() > r.Violation
	}

	fixed := ending(solvers.Converged, func(p *plan) { p.Problem.Bounded = true })
	fixed.shows = func(r *transcript) bool { return r.problem.lower[0] == r.problem.upper[0] && r.Subgradient[0] != 0 }
	// The first inequality holds X, in raw units, and the second has room.
	held := ending(solvers.Converged, func(p *plan) { p.Problem = shape{N: 3, Kinks: 1, Inequalities: 2, RawUnits: true} })
	held.shows = func(r *transcript) bool {
		p := r.problem
		return r.Status.Converged() && r.Multipliers[0]*p.heights[1] > 0.9*p.heights[0] && p.forms[2].constant < 0
	}
	// X is a corner of the box, where only the signs of the residual tell.
	corner := ending(solvers.Converged, func(p *plan) { p.Problem = shape{N: 1, Flat: true, Bounded: true, Inequalities: 1} })
	corner.shows = func(r *transcript) bool {
		p := r.problem
		return r.Status.Converged() && r.X[0] == p.lower[0] && p.upper[0] > p.lower[0] && p.forms[1].constant == 0 && p.forms[1].linear[0] < 0
	}

	status := func(s solvers.Status) func(*transcript) { return func(r *transcript) { r.Status = s } }
	toStart := func(r *transcript) {
		e := r.evaluations[0]
		r.X, r.F, r.Subgradient, r.Violation = e.x, e.f, e.g, e.violation()
	}
	return []brokenResult{
		{"calls", "outside the box", fixed, func(r *transcript) { _, r.err = r.answer(0, moved(r.X, 1, filled(3, 1)), make([]float64, 3)) }},
		{"calls", "after an interruption", interrupted(solvers.Canceled, contextEnds), func(r *transcript) { _, r.err = r.answer(0, r.X, make([]float64, 3)) }},
		{"evaluations", "one too few", free, func(r *transcript) { r.Evaluations-- }},
		{"evaluations", "ErrStop counted", interrupted(solvers.Stopped, oracleStops), func(r *transcript) { r.Evaluations++ }},
		{"status", "running", free, status(solvers.Running)},
		{"status", "a noise floor with no noise", free, status(solvers.NoiseFloor)},
		{"status", "infeasible with a feasible point", held, status(solvers.Infeasible)},
		{"status", "stalled with none", conflict, status(solvers.Stalled)},
		{"status", "a stop taken for a stall", interrupted(solvers.Stopped, observerStops), status(solvers.Stalled)},
		{"status", "the error lost", interrupted(solvers.Failed, oracleFails), func(r *transcript) { r.err = nil }},
		{"budget", "evaluations left", free, status(solvers.EvaluationLimit)},
		{"budget", "another limit", short, func(r *transcript) { r.Reason = "The limit of 4 evaluations was reached." }},
		{"target", "passed by", onTarget, status(solvers.Stalled)},
		{"target", "none set", free, status(solvers.TargetReached)},
		{"reason", "none", free, func(r *transcript) { r.Reason = "" }},
		{"reason", "the error left out", interrupted(solvers.Failed, observerFails), func(r *transcript) { r.Reason = "It failed." }},
		{"value", "off by one bit", free, func(r *transcript) { r.F = math.Nextafter(r.F, 1e9) }},
		{"subgradient", "zero at a fixed variable", fixed, func(r *transcript) { r.Subgradient[0] = 0 }},
		{"subgradient", "missing", free, func(r *transcript) { r.Subgradient = nil }},
		{"violation", "zero", conflict, func(r *transcript) { r.Violation = 0 }},
		{"best-point", "the start", short, toStart},
		{"best-point", "the start, under noise", noisy, toStart},
		{"best-point", "not the least violation", conflict, toStart},
		{"noise", "found in an exact f", free, func(r *transcript) { r.Noise = 1e-6 }},
		{"feasibility", "gives up", held, func(r *transcript) { r.Status, r.calls = solvers.Infeasible, 10 }},
		{"claim", "at the start", free, toStart},
		{"claim", "against the declaration", free, func(r *transcript) { r.method.NoClaims = true }},
		{"multipliers", "missing", held, func(r *transcript) { r.Multipliers = nil }},
		{"multipliers", "negative", held, func(r *transcript) { r.Multipliers[1] = -1e-9 }},
		{"complementarity", "a multiplier with room", held, func(r *transcript) { r.Multipliers[1] = 0.01 * r.problem.heights[0] / r.problem.heights[2] }},
		{"kkt-residual", "a fifth too large", held, func(r *transcript) { r.Multipliers[0] *= 1.2 }},
		{"kkt-residual", "the bound pulls", corner, func(r *transcript) { r.Multipliers[0] += 10 }},
		{"primal", "missing", short, func(r *transcript) { r.Primal = nil }},
		{"primal", "a sum below 1", free, func(r *transcript) { floats.Scale(0.999, r.Primal) }},
		{"primal-residual", "the first solution alone", free, func(r *transcript) { r.Primal = unitVector(len(r.Primal), 0) }},
		{"stationarity", "NaN", free, func(r *transcript) { r.Stationarity.Norm = math.NaN() }},
		{"stationarity", "stationary too soon", short, func(r *transcript) { r.Stationarity = solvers.Stationarity{W: 1e-9} }},
		{"observed-stationarity", "a short slope", free, func(r *transcript) { r.sightings[0].stationarity.UntiltedNorm /= 100 }},
		{"iterations", "one too many", free, func(r *transcript) { r.Iterations++ }},
		{"observers", "no last call", free, func(r *transcript) { r.sightings = r.sightings[:len(r.sightings)-1] }},
		{"observers", "another status", free, status(solvers.Stalled)},
		{"observers", "a late count", free, func(r *transcript) { r.sightings[1].evaluations-- }},
		{"observers", "a value from elsewhere", free, func(r *transcript) { r.sightings[0].f = r.F }},
		{"unobserved", "one more evaluation", ending(solvers.Converged, func(p *plan) { p.Checkpoint = true }), func(r *transcript) { r.unbroken.Evaluations++ }},
		{"resumption", "off by one bit", interrupted(solvers.Stopped, oracleStops), func(r *transcript) { r.resumed.X[0] = math.Nextafter(r.resumed.X[0], 1e9) }},
	}
}

func TestBrokenResultsAreCaught(t *testing.T) {
	t.Parallel()
	cases := brokenResults()
	for _, rule := range resultRules {
		require.True(t, slices.ContainsFunc(cases, func(c brokenResult) bool { return c.law == rule.name }), "%s has no broken case", rule.name)
		for _, c := range cases {
			if c.law == rule.name {
				t.Run(c.law+"/"+c.fault, func(t *testing.T) {
					r := c.run.find(t)
					c.spoil(r)
					require.Error(t, rule.holds(r))
				})
			}
		}
	}
}

func TestFailedResultShowsTheProblem(t *testing.T) {
	setFlag(t, "rapid.checks", "100")
	install(t, after(func(_ call, result *solvers.Result, _ *error) { result.Violation++ }))
	r := play(t, Declaration{Method: solvers.InexactLMBM{}}.resultChecks(), "violation")
	require.True(t, r.failed)
	for _, words := range []string{"law violation (", "Problem:conformance.shape{N:1,", "minimize ", "the violation at X is", "-rapid.seed="} {
		require.Contains(t, r.output.String(), words)
	}
}
