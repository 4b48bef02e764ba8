package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
)

// An attempt is one call of Minimize on a fixed input.
type attempt struct {
	name     string // of the function
	f        bundle.Func
	x0       []float64
	settings solvers.Settings
	noisy    bool            // f is inexact, whether or not the settings say so
	ctx      context.Context // default Background

	minimum   float64 // f*, or −Inf
	nonconvex bool

	// during runs inside each oracle call, which it may fail. Calls count from 1.
	during func(call int) error
}

// An outcome is what an attempt returned, beside what its oracle saw.
type outcome struct {
	solvers.Result
	err error

	t         rapid.TB
	attempt   attempt
	method    Declaration
	calls     int
	lowest    float64 // among the finite values returned
	visits    []visit
	nonFinite bool // some answer was not finite
	dirty     bool // some g arrived with a nonzero entry
	escaped   bool // some x lay outside the bounds
}

// A visit is one evaluation: x, f and ‖g‖.
type visit struct {
	x        []float64
	f, slope float64
}

// minimize is a variable so that the kit's tests can show each check failing.
// Most faults are mended in Minimize, where no method can bring them back.
var minimize = solvers.Minimize

const idleIterations = 10_000

// errEndless ends a run that iterates without evaluating.
var errEndless = errors.New("conformance: 10,000 iterations went by without an evaluation")

// run makes the attempt and judges nothing. Only the methods named want use t.
func (a attempt) run(t rapid.TB, method Declaration) *outcome {
	o := &outcome{t: t, attempt: a, method: method, lowest: math.Inf(1)}
	idle := 0
	oracle := oracleFunc(func(x, g []float64) (float64, error) {
		o.calls, idle = o.calls+1, 0
		o.dirty = o.dirty || slices.ContainsFunc(g, func(v float64) bool { return v != 0 })
		if a.during != nil {
			if err := a.during(o.calls); err != nil {
				return math.Inf(-1), err
			}
		}
		point := slices.Clone(x)
		o.escaped = o.escaped || !inBox(x, a.settings.Lower, a.settings.Upper, 0)
		f := a.f(x, g)
		o.visits = append(o.visits, visit{point, f, norm(g)})
		if ieee.Finite(f) {
			o.lowest = min(o.lowest, f)
		}
		o.nonFinite = o.nonFinite || !ieee.Finite(f) || !ieee.Finite(dot(g, g))
		return f, nil
	})
	settings := a.settings
	settings.Observers = append(slices.Clone(settings.Observers), solvers.ObserverFunc(func(*solvers.Iteration) error {
		if idle++; idle > idleIterations {
			return errEndless
		}
		return nil
	}))
	o.Result, o.err = minimize(cmp.Or(a.ctx, context.Background()), oracle, a.x0, method.methodFor(a.minimum), settings)
	return o
}

// solve makes an attempt that must end with a status and no error.
func (a attempt) solve(t rapid.TB, method Declaration) *outcome {
	t.Helper()
	o := a.run(t, method)
	o.want(o.err == nil, "a status and no error")
	o.wantSound()
	return o
}

// want ends the test, showing the input and the result, unless ok.
func (o *outcome) want(ok bool, format string, args ...any) {
	if ok {
		return
	}
	o.t.Helper()
	a := o.attempt
	a.settings.Observers = nil
	o.t.Fatalf("want %s\ninput: %s from x0 = %v with %+v\ngot:   status %v after %d oracle calls, F = %g, X = %v, error: %v",
		fmt.Sprintf(format, args...), a.name, abridge(a.x0), a.settings, o.Status, o.calls, o.F, abridge(o.X), o.err)
}

// wantArrival is want for a condition that says the run has reached a minimum. A
// method that may stop short is held to it only by its own claim.
func (o *outcome) wantArrival(ok bool, format string, args ...any) {
	o.t.Helper()
	o.want(ok || o.method.StopsShort && !o.Status.Converged(), format, args...)
}

// wantSound checks what holds for every run that had a valid first answer.
func (o *outcome) wantSound() {
	o.t.Helper()
	err := o.unsound()
	o.want(err == nil, "a sound result, but %v", err)
}

func (o *outcome) unsound() error {
	settings := o.attempt.settings
	budget := cmp.Or(settings.MaxEvaluations, 10_000)
	justified := map[solvers.Status]bool{
		solvers.Converged:       o.err == nil,
		solvers.Stalled:         o.err == nil,
		solvers.NoiseFloor:      o.Status == solvers.NoiseFloor && o.metNoise(),
		solvers.EvaluationLimit: o.calls == budget,
		solvers.Unbounded:       o.lowest < -1e10,
		solvers.NonFinite:       o.nonFinite,
		solvers.Canceled:        o.err != nil && o.attempt.ctx != nil,
		solvers.Failed:          o.err != nil,
	}
	return cmp.Or(
		unless(o.calls <= budget, "%d oracle calls exceed the budget of %d", o.calls, budget),
		unless(o.calls == o.Evaluations, "Evaluations is %d after %d oracle calls", o.Evaluations, o.calls),
		unless(!o.dirty, "g did not arrive zeroed"),
		unless(!o.escaped, "the oracle was called outside the bounds"),
		unless(ieee.AllFinite(o.X) && ieee.Finite(o.F), "X or F is not finite"),
		unless(slices.ContainsFunc(o.visits, func(v visit) bool { return v.f == o.F && slices.Equal(v.x, o.X) }),
			"F is not what the oracle returned at X"),
		unless(settings.ValueNoise > 0 || o.Noise > 0 && o.metNoise() || o.F == o.lowest, "F is not the lowest value seen, %g", o.lowest),
		unless(o.Subgradient == nil && (settings.ValueNoise > 0 || o.Noise > 0) || slices.ContainsFunc(o.visits, o.hasSubgradientOf),
			"Subgradient is not what the oracle returned at X"),
		unless(!o.method.NoClaims || !o.Status.Converged(), "the method declares NoClaims, and has claimed convergence"),
		unless(o.Reason != "", "there is no reason"),
		unless(justified[o.Status], "the status %v does not name what happened", o.Status))
}

// hasSubgradientOf reports whether the result is the visit v, with its subgradient.
// The entries of fixed variables may be missing, so under bounds only X and F count.
func (o *outcome) hasSubgradientOf(v visit) bool {
	slope, bounded := norm(o.Subgradient), o.attempt.settings.Lower != nil || o.attempt.settings.Upper != nil
	return v.f == o.F && slices.Equal(v.x, o.X) && len(o.Subgradient) == len(o.X) && (slope == v.slope || !ieee.Finite(v.slope) || bounded)
}

// metNoise reports whether the run had noise. The rounding in an exact f counts
// once it has shown, as a gap between close points that their slopes cannot explain.
func (o *outcome) metNoise() bool {
	if a := o.attempt; a.noisy || a.settings.ValueNoise > 0 || a.settings.SubgradientNoise > 0 {
		return true
	}
	for i, v := range o.visits {
		reach := 1e-9 * (norm(v.x) + distance(v.x, o.attempt.x0))
		for _, earlier := range o.visits[:i] {
			if apart := distance(v.x, earlier.x); apart <= reach && math.Abs(v.f-earlier.f) > 4*apart*max(v.slope, earlier.slope)+rounding(1, math.Abs(v.f)) {
				return true
			}
		}
	}
	return false
}

// wantRefusal checks for an error that has all the words, in any case.
func (o *outcome) wantRefusal(calls int, words ...string) {
	o.t.Helper()
	o.want(o.err != nil && o.Status == solvers.Failed, "an error and the status failed")
	o.want(o.calls == calls && o.Evaluations == calls, "%d oracle calls", calls)
	for _, word := range words {
		o.want(strings.Contains(strings.ToLower(o.err.Error()), strings.ToLower(word)), "an error that says %q", word)
	}
}

// wantSame checks that two runs agree bit for bit.
func (o *outcome) wantSame(plain *outcome) {
	o.t.Helper()
	o.want(o.err == nil && slices.Equal(o.X, plain.X) && o.F == plain.F && o.Evaluations == plain.Evaluations && o.Status == plain.Status,
		"the result of the plain run: status %v after %d calls, F = %g, X = %v", plain.Status, plain.calls, plain.F, plain.X)
}

type oracleFunc func(x, g []float64) (float64, error)

func (f oracleFunc) Evaluate(_ context.Context, x, g []float64) (float64, error) { return f(x, g) }

// abridge prints a short vector in full, and the head of a long one.
func abridge(v []float64) string {
	const most = 12
	if len(v) <= most {
		return fmt.Sprint(v)
	}
	return fmt.Sprintf("%v… (n = %d)", v[:most], len(v))
}
