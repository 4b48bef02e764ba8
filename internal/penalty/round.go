package penalty

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
)

// ErrInterrupted ends a round whose weights are plainly wrong, or whose aim is met.
var ErrInterrupted = errors.New("solvers: the round has ended")

// A distance from the constraints is near or far at these shares of the size of x.
const nearShare, farShare = 0.01, 0.25

// round is the source of one run of the method on φ, with fixed weights.
type round struct {
	*Run
	evaluations int
	reach       float64 // the distance from the constraints beyond which a fall of φ does not count

	// Since the latest check: whether each constraint has stayed on its side at every
	// new lowest point, and the constraints at that check.
	stayed []bool
	before []float64

	refused, ranAway bool
}

// InRound reports whether the method is running on φ.
func (r *Run) InRound() bool { return r.current != nil }

// RoundGate returns a new gate to φ for the current round, as is needed when the weights have changed.
func (r *Run) RoundGate() *gate.Gate {
	r.current.evaluations = 0
	return r.extend(r.current, r.reserve)
}

// Answer implements [gate.Source].
func (o *round) Answer(_ context.Context, answer *gate.Record, x []float64) error {
	if o.ranAway || o.evaluations > 0 && o.evaluations%o.patience == 0 && (o.stuckOutside() || o.lighter(false) != nil) {
		return ErrInterrupted
	}
	o.evaluations, o.proof, o.penalized, answer.F, answer.Terms = o.evaluations+1, nil, true, math.NaN(), nil
	r, err := o.Evaluate(x)
	if err != nil {
		return gate.UnlessNonFinite(err)
	}
	if merit := o.Merit(r); o.evaluations == 1 || merit < o.Merit(&o.End) {
		if !o.admits(r) {
			return nil
		}
		o.End.Set(r)
		for k, value := range r.C {
			o.stayed[k] = o.stayed[k] && value*o.before[k] >= 0
		}
	}
	answer.F = o.Merit(r)
	o.Subgradient(answer.Subgradient, r)
	answer.Terms = o.termsOf(r)
	return nil
}

// admits reports whether a new lowest point is near enough to the constraints. Where f
// falls faster than any penalty rises, φ has no minimum but the local one.
func (o *round) admits(r *gate.Record) bool {
	distance := o.Distance(r)
	switch {
	case o.evaluations == 1:
		o.reach = max(o.Length(r.X), 2*distance, 1)
	case distance > o.reach && o.Charge(r.C) > o.Charge(o.End.C):
		o.refused = true
		return false
	case distance < nearShare*o.reach:
		o.reach, o.refused = max(o.reach, o.Length(r.X)), false
	}
	o.ranAway = o.refused && distance > farShare*o.reach && o.Charge(r.C) > 2*o.Charge(o.before)
	return true
}

// stuckOutside reports whether some constraint has stayed violated since the latest
// check, by no less than half as much. With weight enough, a method zigzags across it.
func (o *round) stuckOutside() (stuck bool) {
	for _, k := range o.Unmet(&o.End, o.Negligible(&o.End)+2*o.Noise) {
		if growth := math.Abs(o.End.C[k] / o.before[k]); o.stayed[k] && growth > 0.5 {
			stuck, o.ranAway = true, o.ranAway || growth > 2 && o.evaluations > o.patience
		}
	}
	copy(o.before, o.End.C)
	for k := range o.stayed {
		o.stayed[k] = true
	}
	return stuck
}

// round runs the method from r.from, and leaves its last point in End. ranAway reports
// that it was leaving the feasible set behind.
func (r *Run) round(why string) (outcome Outcome, ranAway bool, err error) {
	if r.Gate.Left() <= r.reserve {
		r.reserve = 0
	}
	o := &round{Run: r, before: slices.Clone(r.from.c), stayed: slices.Repeat([]bool{true}, len(r.Weights))}
	r.current, r.rounds, r.penalized, r.proof = o, r.rounds+1, false, nil
	outcome, err = r.method(r.RoundGate(), r.from.x, why)
	if err != nil {
		return outcome, false, err
	}
	r.Noise = max(r.Gate.Config().ValueNoise, outcome.Noise)
	if err = r.MoveTo(outcome.X); outcome.Ending == Unbounded {
		o.ranAway = len(r.Unmet(&r.End, math.Inf(1))) > 0
	}
	return outcome, o.ranAway, err
}

// MoveTo makes End the record at x, if that can still be had. Under noise, and for a
// method that reads the constraints, x need not be the lowest point of φ.
func (r *Run) MoveTo(x []float64) error {
	if len(x) != len(r.End.X) || slices.Equal(x, r.End.X) {
		return nil
	}
	if best := r.Gate.Best(); slices.Equal(x, best.X) {
		r.End.Set(best)
	} else if r.Gate.Left() > 0 {
		record, err := r.Evaluate(x)
		if err != nil {
			return gate.UnlessNonFinite(err)
		}
		r.End.Set(record)
	}
	r.proof = nil
	return nil
}
