package solvers

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
)

const (
	// firstWeight is a constraint's first weight, as a multiple of ‖∇f‖/‖∇c‖.
	firstWeight = 2
	// weightGrowth multiplies the weight of a constraint that a round leaves
	// violated. It doubles with each round in a row that brings nothing.
	weightGrowth = 4
	maxFruitless = 7
	// A weight over heavyWeight times its multiplier slows a method down, and one over
	// heavyWeight² may hide f from its stopping test. Such weights are lowered, at most
	// maxLowerings times in a run.
	heavyWeight  = 10
	maxLowerings = 6
)

// constrainedRun solves a problem with general constraints by any method: in rounds,
// each a run of the method on the penalty function, with new weights in between.
type constrainedRun struct {
	penalty
	method   Method
	settings Settings
	relay    *relay

	from, end sample // where the next round starts, and the latest ended
	noise     float64
	patience  int // evaluations for which a round may stay on the wrong side of a constraint

	primal               []float64 // of the latest round
	raised               []bool
	iterations           int
	fruitless, lowerings int
	lastCharge           []float64 // the constraints at the end of the last round
	record               sample    // the best sample at that time
}

// minimizeConstrained is Minimize from the gate on, if there are constraints.
func minimizeConstrained(g *Gate, method Method, settings Settings) (Result, error) {
	c := g.in.Config()
	r := &constrainedRun{method: method, settings: settings, noise: settings.ValueNoise, patience: 100 + 10*len(c.Start), relay: g.relay}
	r.penalty = penalty{
		constraints: &constraints{inequalities: c.Inequalities, tolerance: c.Feasibility}, gate: g,
		weights: make([]float64, c.Inequalities+c.Equalities), subgradient: make([]float64, len(c.Start)),
	}
	r.raised = make([]bool, len(r.weights))
	return r.conclude(r.solve(c.Start))
}

// solve is the plan.
func (r *constrainedRun) solve(x0 []float64) (Result, error) {
	if err := r.begin(x0); err != nil {
		return Result{}, err
	}
	if r.linearizes() {
		if err := r.linearize(); err != nil {
			return Result{}, err
		}
	}
	for why := "the first weights are set"; ; {
		result, ranAway, err := r.round(why)
		if err != nil {
			return result, err
		}
		switch unmet := r.unmet(&r.end, r.negligible()); {
		case result.Status == Unbounded && !ranAway:
			return result, nil
		case !ranAway && result.Status != EvaluationLimit && r.lowerWeights(result.Status == Converged):
			r.from.set(&r.end)
			why = "the weights were far above the multipliers"
		case len(unmet) > 0:
			done, err := r.repair(&result, unmet, ranAway)
			if done || err != nil {
				return result, err
			}
			why = fmt.Sprintf("%s was violated", r.name(unmet[0]))
		default:
			return result, nil
		}
	}
}

// begin evaluates the start, and sets the first weights. Subgradients often vanish
// at a start, so it also measures them at a point nearby.
func (r *constrainedRun) begin(x0 []float64) error {
	const nudge = 1e-2
	if err := r.evaluate(x0); err != nil {
		return err
	}
	r.from.set(&r.latest)
	random := rand.New(rand.NewPCG(1, 1))
	x := slices.Clone(x0)
	for i, v := range x {
		x[i] += nudge * cmp.Or(math.Abs(v), 1) * (2*random.Float64() - 1)
	}
	if b := r.gate.in.Box(); b != nil {
		b.Fold(x, nil)
	}
	err := r.evaluate(x)
	for k := range r.weights {
		weight := r.balance(&r.origin, k)
		if weight == 0 && err == nil {
			weight = r.balance(&r.latest, k)
		}
		r.weights[k] = firstWeight * cmp.Or(weight, 1)
	}
	// A start where a violated constraint is flat would hold a method that does not look around.
	if err == nil && slices.ContainsFunc(r.unmet(&r.origin, math.Inf(1)), func(k int) bool { return floats.Norm(r.origin.rows[k], 2) == 0 }) {
		r.from.set(&r.latest)
	}
	return gate.UnlessNonFinite(err)
}

// repair follows a round that left constraints unmet. It steps onto them, raises
// their weights unless that step lowered φ, and chooses where to go on. It reports
// whether the run is done, and then corrects the result.
func (r *constrainedRun) repair(result *Result, unmet []int, ranAway bool) (done bool, err error) {
	charge, merit := r.charge(r.end.c), r.merit(&r.end)
	closer := r.lastCharge == nil || !ranAway && charge < r.charge(r.lastCharge)/2
	r.lastCharge = append(r.lastCharge[:0], r.end.c...)
	if ranAway {
		r.end.set(&r.from)
	}
	restored, err := r.restore(&r.end)
	if err != nil {
		return true, err
	}
	gained := r.feasible(&r.best) && (!r.record.exists() || !r.feasible(&r.record) || r.merit(&r.best) < r.merit(&r.record)-r.negligible()-2*r.noise)
	r.record.set(&r.best)
	r.fruitless = countIf(r.fruitless, !gained && !closer)

	// Where the method had stopped for good, a repair this small leaves its verdict as it is.
	slight := restored && !ranAway && max(charge, r.merit(&r.end)-merit) <= r.negligible()+2*r.noise
	switch {
	case slight && (result.Status == Stalled || result.Status == NoiseFloor):
		return true, nil
	case r.gate.in.Left() <= r.reserve():
		return true, halt{EvaluationLimit}
	case r.fruitless >= maxFruitless:
		result.Status, result.Reason = Stalled, "No penalty weights kept the method on the constraints."
		return true, nil
	}
	if restored && gained && !ranAway && r.merit(&r.end) < merit {
		r.patience += min(r.patience, r.gate.in.Left())
	} else {
		for _, k := range unmet {
			r.weights[k] *= math.Ldexp(weightGrowth, r.fruitless)
			r.raised[k] = true
		}
	}
	for _, s := range []*sample{&r.end, &r.best, &r.origin} {
		if r.merit(s) < r.merit(&r.from) {
			r.from.set(s)
		}
	}
	return false, nil
}

// lighter returns the weights with those lowered that are far too large at r.end, as
// the ones from a distant start are, or nil if there are none. A weight that had to
// be raised, or under which the method has converged, gets the benefit of the doubt.
func (r *constrainedRun) lighter(converged bool) (weights []float64) {
	if r.lowerings == maxLowerings || r.gate.in.Left() <= r.reserve() {
		return nil
	}
	var y []float64
	for k, weight := range r.weights {
		limit := weight / heavyWeight
		if converged || r.raised[k] {
			limit /= heavyWeight
		}
		balance := r.balance(&r.end, k)
		if balance == 0 || balance >= limit {
			continue
		}
		if y == nil {
			y = r.multipliers(&r.end)
		}
		if y[k] != 0 && math.Abs(y[k]) < limit {
			if weights == nil {
				weights = slices.Clone(r.weights)
			}
			weights[k] = firstWeight * max(math.Abs(y[k]), balance)
		}
	}
	return weights
}

func (r *constrainedRun) lowerWeights(converged bool) bool {
	weights := r.lighter(converged)
	if weights != nil {
		r.weights, r.lowerings = weights, r.lowerings+1
	}
	return weights != nil
}

// conclude chooses X, holds the status against it, and tells the observers.
func (r *constrainedRun) conclude(result Result, err error) (Result, error) {
	result, err = r.gate.outcome(result, err)
	s := r.answer(&result)
	result.X, result.F, result.Subgradient, result.Violation = s.X, s.F, slices.Clone(s.Subgradient), r.violation(s)
	result.Subgradient = r.gate.in.Original(gate.Point(s.Point)).Subgradient
	result.Iterations, result.Primal = r.iterations, r.primal
	if r.best.exists() {
		result.Multipliers = r.multipliers(s)
	}
	if err == nil && !r.feasible(s) && result.Status != Unbounded && result.Status != Stopped {
		worst := slices.IndexFunc(s.c, func(value float64) bool { return math.Abs(value) == result.Violation })
		cause := "the constraints may contradict each other, or need another start"
		if result.Status == EvaluationLimit {
			cause = fmt.Sprintf("the limit of %d evaluations was reached", r.gate.in.Config().Budget)
		}
		result.Status = Infeasible
		result.Reason = fmt.Sprintf("No feasible point was found, and X violates %s by %.3g: %s.", r.name(worst), result.Violation, cause)
	}
	return result, err
}

// answer returns the sample to report, and withdraws a claim that is not about it.
func (r *constrainedRun) answer(result *Result) *sample {
	switch {
	case !r.best.exists():
		return &sample{Point: Point{X: r.gate.in.Best().X, F: r.gate.in.Best().F}, c: []float64{math.NaN()}}
	case result.Status == Unbounded && r.gate.in.Err() == nil:
		return &r.end
	case result.Status == TargetReached:
		return &r.best
	case !r.end.exists() || !r.feasible(&r.end):
		return r.trusted()
	}
	// Under noise the best sample is only the luckiest, unless the method's is far worse.
	behind := r.merit(&r.end) - r.merit(&r.best)
	if r.noise > 0 && (behind <= 2*r.noise || result.Status == NoiseFloor || result.Status == Converged) {
		return &r.end
	}
	if result.Status == Converged {
		if behind <= r.negligible() {
			return &r.end
		}
		result.Status, result.Reason = Stalled, lowerPointReason
	}
	return r.trusted()
}
