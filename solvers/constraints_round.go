package solvers

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
)

// round is one run of the method on the penalty function with fixed weights. It is
// that run's oracle, and ends it early where the weights are plainly wrong.
type round struct {
	*constrainedRun
	evaluations int

	// Since the latest check: whether each constraint has stayed on its side at every
	// new lowest point, and the constraints at that check.
	stayed []bool
	before []float64

	interrupted, receding bool
}

// reserve is the number of evaluations that a round leaves for stepping onto the constraints.
func (r *constrainedRun) reserve() int { return min(maxRestorations+1, r.gate.in.Config().Budget/10) }

// round runs the method from r.from, and leaves its last point in r.end. ranAway
// reports that it was leaving the feasible set behind.
func (r *constrainedRun) round(why string) (result Result, ranAway bool, err error) {
	budget := r.gate.in.Left() - r.reserve()
	if budget <= 0 {
		return Result{}, false, halt{EvaluationLimit}
	}
	o := &round{constrainedRun: r, before: slices.Clone(r.from.c), stayed: slices.Repeat([]bool{true}, len(r.weights))}
	c := r.gate.in.Config()
	c.Budget, c.Target, c.Inequalities, c.Equalities = budget, nil, 0, 0
	g := newGate(r.gate.in.Derive(gate.Oracles{Objective: o}, c), r.relay)
	r.relay.event = "penalty function, as " + why
	result, err = g.settle(g.minimize(r.method, r.from.X, r.settings))
	r.iterations += result.Iterations
	if result.Primal != nil {
		r.primal = result.Primal
	}
	if err = cmp.Or(r.gate.in.Err(), r.relay.failure, err); err != nil {
		return result, false, err
	}
	if r.noise = max(r.settings.ValueNoise, result.Noise); !slices.Equal(result.X, r.end.X) {
		// The method's estimate under noise need not be the lowest point.
		if err = r.evaluate(result.X); err == nil {
			r.end.set(&r.latest)
		}
	}
	if o.interrupted {
		result.Status = Running
	}
	if result.Status == Unbounded {
		for k := range r.weights {
			o.receding = o.receding || !r.onlyRounding(&r.end, k) && math.Abs(r.end.c[k]) > r.tolerance
		}
	}
	return result, o.receding, gate.UnlessNonFinite(err)
}

// Evaluate returns φ and its subgradient.
func (o *round) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	if o.evaluations > 0 && o.evaluations%o.patience == 0 && (o.stuckOutside() || o.lighter(false) != nil) {
		o.interrupted = true
		return 0, halt{Stalled}
	}
	o.evaluations++
	if err := o.evaluate(x); errors.Is(err, ErrNonFinite) {
		return math.NaN(), nil
	} else if err != nil {
		return 0, err
	}
	merit := o.merit(&o.latest)
	if o.evaluations == 1 || merit < o.merit(&o.end) {
		o.end.set(&o.latest)
		for k, value := range o.end.c {
			o.stayed[k] = o.stayed[k] && value*o.before[k] >= 0
		}
	}
	copy(g, o.subgradient)
	return merit, nil
}

// stuckOutside reports whether some constraint has stayed violated since the latest
// check, by no less than half as much. With weight enough, a method zigzags across it.
func (o *round) stuckOutside() (stuck bool) {
	for _, k := range o.unmet(&o.end, o.negligible()+2*o.noise) {
		if growth := math.Abs(o.end.c[k] / o.before[k]); o.stayed[k] && growth > 0.5 {
			stuck, o.receding = true, o.receding || growth > 2 && o.evaluations > o.patience
		}
	}
	copy(o.before, o.end.c)
	for k := range o.stayed {
		o.stayed[k] = true
	}
	return stuck
}
