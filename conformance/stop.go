package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

var (
	stopProtocol = law{"stop", "solvers.StopState", "a rule gives a status that is no error, changes nothing, and shares nothing between runs"}
	stopEvidence = law{"evidence", "solvers.StopState", "Converged needs ½‖ξ̃‖², tilted and untilted, and β̃ below 20 times the tolerance"}
	stopPatience = law{"patience", "solvers.StopState", "a rule gives up neither at the start, nor sooner while f falls than when it is stuck"}
	stopActs     = law{"acts", "solvers.StopState", "a rule has something to say of a run that stays at a stationary point"}
)

// StopRule checks a stop rule on scripted runs, and then in whole runs: it claims
// convergence only on evidence, does not take progress for a stall, and does not
// let a finished run go on for ever. A rule that watches only the clock cannot meet
// the last of these; pass over it with -skip /acts.
func StopRule(t *testing.T, rule solvers.StopRule) {
	t.Helper()
	runOn(t, rule, stopChecks)
}

func stopChecks(rule solvers.StopRule) []check {
	scripted := func(l law, holds func(course, solvers.StopRule) error) check {
		return forAll(l, stopCourses(), func(c course) error { return holds(c, rule) })
	}
	runs := recipeRuns(func(r *solvers.Recipe) { r.Stop = []solvers.StopRule{rule, solvers.Stall{}} })
	return []check{
		scripted(stopProtocol, course.checkProtocol),
		scripted(stopEvidence, course.checkEvidence),
		scripted(stopPatience, course.checkPatience),
		fixed(stopActs, func(t rapid.TB) {
			if err := checkActs(rule); err != nil {
				t.Fatalf("%v", err)
			}
		}),
		forAll(soundResult, runs, wholeRun.checkResult).under("runs"),
	}
}

// A course is a run in one variable, as a stop rule sees it. It begins with a
// subgradient of size one and D = 1, and then has the same measures throughout.
type course struct {
	Iterations  int
	NullSteps   int     // between two serious steps
	Value, Fall float64 // f at the end, and its fall in each serious step

	Norm, UntiltedNorm, Locality float64
	D                            float64
}

// stopLeeway is the multiple of the tolerance from which ½‖ξ̃‖² or β̃ is no longer small.
const stopLeeway = 20

// stopCourses generates courses that stay away from stationary by at least one measure.
func stopCourses() *rapid.Generator[course] {
	return rapid.Custom(func(t *rapid.T) course {
		c := course{
			Iterations: pick(t, "iterations", 2, 30, 300), NullSteps: pick(t, "null steps", 1, 3, 100, 0),
			Value: numbers.Draw(t, "value"), Fall: pick(t, "fall", 0, 1, 1e-12), D: pick(t, "D", 1, 1e-8, 1e-30),
		}
		small, large := pick(t, "small", 0, 1e-12), pick(t, "large", 1, stopLeeway*runOf(1).Tolerance, 1e4)
		length := math.Sqrt(2 * large)
		c.Norm, c.UntiltedNorm, c.Locality = length, length, 0
		if c.NullSteps > 0 { // Otherwise the aggregate is the centre's subgradient.
			switch pick(t, "far by", "norm", "locality", "untilted norm") {
			case "locality":
				c.Norm, c.UntiltedNorm, c.Locality = small, small, large
			case "untilted norm":
				c.Norm, c.Locality = small, small
			}
		}
		return c
	})
}

// A ruling is the first status other than Running, and when it came.
type ruling struct {
	status solvers.Status
	index  int // beyond the last iteration if there was none
}

// play shows the course to a new state of the rule.
func (c course) play(rule solvers.StopRule) (ruling, error) {
	run := runOf(1)
	state, err := start(rule, run)
	if err != nil {
		return ruling{}, err
	}
	recipe, d := solvers.InexactLMBM{Stop: []solvers.StopRule{rule}}.Recipe(), Matrix{Diagonal: []float64{1}, Outer: []float64{0}}
	operator, centre := metric.NewOperator(d, run), newElement([]float64{1}, 0, 1)
	for k := range c.Iterations {
		ahead, nullSteps := float64((c.Iterations-1)/(c.NullSteps+1)-k/(c.NullSteps+1)), k%(c.NullSteps+1)
		if k == 1 {
			d.Diagonal[0], centre = c.D, newElement([]float64{max(c.Norm, c.UntiltedNorm, math.Sqrt(2*c.Locality))}, 0, 2)
			operator.Update(nil) // so that its version changes
		}
		a := centre
		if nullSteps > 0 {
			a = newElement([]float64{c.Norm}, c.Locality, uint64(k+2))
			a.Subgradient, a.Norm, a.Distance = []float64{c.UntiltedNorm}, c.UntiltedNorm, math.Sqrt(c.Locality)
		}
		length := d.Diagonal[0] * a.SlopeNorm
		w := length*a.SlopeNorm + 2*a.Locality
		it := &solvers.Iteration{
			Index: k + 1, Evaluations: k + 1, Recipe: &recipe, Run: run, X: []float64{1 + ahead*c.Fall}, F: c.Value + ahead*c.Fall,
			NullSteps: nullSteps, Centre: centre, Aggregate: a, Elements: []*bundle.Element{centre}, Metric: operator,
			Stationarity: solvers.Stationarity{W: w, Norm: a.SlopeNorm, Locality: a.Locality, UntiltedNorm: a.Norm, Error: a.Error},
			Direction:    []float64{-length}, Length: length, Slope: -length * a.SlopeNorm, PredictedDescent: w,
		}
		before := figuresOf(it)
		status := state.Check(it)
		if !identical(before, figuresOf(it)) {
			return ruling{}, errors.New("the rule changed the iteration")
		}
		if status != solvers.Running {
			return ruling{status, it.Index}, nil
		}
	}
	return ruling{solvers.Running, c.Iterations + 1}, nil
}

func figuresOf(it *solvers.Iteration) []float64 {
	return slices.Concat(it.X, it.Direction, it.Aggregate.Slope, it.Centre.Subgradient,
		[]float64{it.F, it.Stationarity.W, it.Slope, it.PredictedDescent, it.Aggregate.Locality, it.Metric.Shift(), float64(it.NullSteps)})
}

func (c course) checkProtocol(rule solvers.StopRule) error {
	first, err := c.play(rule)
	second, secondErr := c.play(rule)
	known := first.status.String() != fmt.Sprintf("status(%d)", int(first.status))
	return cmp.Or(err, secondErr,
		unless(known && first.status != solvers.Canceled && first.status != solvers.Failed, "the status %v", first.status),
		unless(first == second, "one run got %v at iteration %d, and its repetition %v at %d", first.status, first.index, second.status, second.index))
}

func (c course) checkEvidence(rule solvers.StopRule) error {
	r, err := c.play(rule)
	return cmp.Or(err, unless(r.status != solvers.Converged, "converged at iteration %d", r.index))
}

func (c course) checkPatience(rule solvers.StopRule) error {
	c.Norm, c.UntiltedNorm, c.D = 1, 1, 1 // A small w may be a reason of its own.
	falling, stuck := c, c
	falling.Fall, stuck.Fall = 1, 0
	early, err := falling.play(rule)
	late, lateErr := stuck.play(rule)
	if err = cmp.Or(err, lateErr); err != nil || !slices.Contains([]solvers.Status{solvers.Stalled, solvers.NoiseFloor, solvers.Restart}, early.status) {
		return err
	}
	// A rule may end a run for the value that it has reached, so the stuck one stays at the lowest.
	return cmp.Or(
		unless(late.index <= early.index, "%v at iteration %d while f falls by 1 in each serious step, but not where f stays the same", early.status, early.index),
		unless(early.index > 1 || !givesUpAtOnce(rule), "%v at the first iteration", early.status))
}

// givesUpAtOnce reports whether a rule has no patience even at a high value of f.
func givesUpAtOnce(rule solvers.StopRule) bool {
	r, _ := course{Iterations: 1, Value: 1e6}.play(rule) // Another law reports an error.
	return r.status != solvers.Running
}

// checkActs tries serious and null steps, at an f that is low enough for any target.
func checkActs(rule solvers.StopRule) error {
	const iterations = 100_000
	for _, nullSteps := range []int{0, iterations} {
		for _, value := range []float64{0, -1e12} {
			r, err := course{Iterations: iterations, NullSteps: nullSteps, Value: value, D: 1}.play(rule)
			if err != nil || r.status != solvers.Running {
				return err
			}
		}
	}
	return fmt.Errorf("still running after %d iterations with ξ̃ = 0, β̃ = 0 and the same f", iterations)
}
