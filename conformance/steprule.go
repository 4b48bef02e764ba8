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
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// StepRule checks a step rule on scripted lines, and then in whole runs: a
// serious step meets the test that the rule declares, a null step meets Lemma 2,
// and an error from Try ends the search. A rule that is not [steprule.Declared]
// must not raise f in a serious step, nor call null a step that descends by t·w/2.
func StepRule(t *testing.T, rule steprule.Rule) {
	t.Helper()
	runOn(t, rule, stepChecks)
}

func stepChecks(rule steprule.Rule) []check {
	searched := func(l law, holds func(search) error) check {
		return forAll(l, scripts(), func(s script) error { return s.play(rule, holds) })
	}
	return append([]check{
		searched(searchProtocol, func(s search) error { return s.misuse }),
		searched(seriousStep, search.checkSerious),
		searched(nullStep, search.checkNull),
	}, inRecipes(func(r *solvers.Recipe) { r.Step = rule }, seriousStep, nullStep)...)
}

// A script dictates what the searches of one run find. It is free of any
// function, as noise would make it.
type script struct {
	Value, ValueNoise float64
	Tilted            bool
	Lines             []scriptedLine
}

type scriptedLine struct {
	W, Length float64
	Share     float64 // of w that is −dᵀξ̃
	MaxStep   float64 // Try shortens t to this
	FailAt    int     // Try fails at this call
	Trials    []scriptedTrial
}

// A scriptedTrial gives f(y) − f̂ in units of t·w, and dᵀξ in units of w.
type scriptedTrial struct{ Change, Derivative float64 }

func scripts() *rapid.Generator[script] {
	trials := rapid.Custom(func(t *rapid.T) scriptedTrial {
		// Changes lie on both sides of every usual ε_L.
		change := pick(t, "change", 1, 0.3, 0.1, 0.02, 5e-3, 5e-4, 5e-5, 1e-9, 0, 100) * pick(t, "sign", 1.0, -1)
		return scriptedTrial{change, numbers.Draw(t, "derivative")}
	})
	return rapid.Custom(func(t *rapid.T) script {
		scale := Scales().Draw(t, "scale")
		s := script{Value: scale * numbers.Draw(t, "value"), Tilted: rapid.Bool().Draw(t, "tilted")}
		if sometimes(t, "noisy") {
			s.ValueNoise = scale * pick(t, "noise", 0.01, 1)
		}
		s.Lines = several(t, "lines", 12, func(t *rapid.T) scriptedLine {
			return scriptedLine{
				W: scale * pick(t, "w", 1, 0.1, 1e-6), Length: Scales().Draw(t, "length"), Share: pick(t, "share", 1, 0.5, 1e-6),
				MaxStep: pick(t, "cap", 1e30, 1, 0.3, 1e-3, 1e-13), FailAt: pick(t, "failure", 200, 200, 200, 1, 2, 3),
				Trials: rapid.SliceOfN(trials, 1, 4).Draw(t, "trials"),
			}
		})
		return s
	})
}

var errScripted = errors.New("the scripted failure of Try")

func (s script) play(rule steprule.Rule, holds func(search) error) error {
	run := runOf(1)
	run.ValueNoise = s.ValueNoise
	state, err := start(rule, run)
	if err != nil {
		return err
	}
	test, err := descentOf(state, run)
	if err != nil {
		return err
	}
	var locality bundle.Locality = bundle.Classic{}
	if s.Tilted {
		locality = bundle.Tilted{}
	}
	test.move(s.Value)
	line := steprule.Line{Value: s.Value}
	var earlier []*bundle.Element
	for k, l := range s.Lines {
		if line.NullSteps == 0 {
			l.Share = 1 // β̃ = 0
		}
		line.PredictedDescent, line.Slope, line.Length = l.W, -l.Share*l.W, l.Length
		line.Elements = append(slices.Clone(earlier), alongLine(line.Slope, bundle.Position{}, l.Length))
		result := l.search(state, line, locality)
		result.test = test
		if err := holds(result); err != nil {
			return fmt.Errorf("in search %d: %w", k+1, err)
		}
		if result.verdict == 0 {
			break
		}
		earlier = append(earlier, result.element)
		if line.NullSteps++; result.verdict == steprule.Serious {
			line.Value, line.NullSteps = result.Value, 0
			test.move(line.Value)
		}
	}
	return nil
}

// alongLine returns an element of a one-dimensional run.
func alongLine(derivative float64, p bundle.Position, length float64) *bundle.Element {
	e := newElement([]float64{derivative / length}, math.Abs(p.Error), 0)
	e.Error, e.Distance, e.Derivative = p.Error, p.Distance, derivative
	return e
}

// search runs one search. Its verdict is zero if the run cannot go on.
func (l scriptedLine) search(state steprule.State, line steprule.Line, locality bundle.Locality) search {
	result := search{w: l.W, centre: line.Value}
	calls, failed := 0, false
	line.Try = func(t float64) (steprule.Trial, error) {
		result.misuse = cmp.Or(result.misuse,
			unless(!failed, "Try was called again after it had failed"),
			unless(t > 0 && ieee.Finite(t), "Try was called with t = %g", t))
		next := l.Trials[calls%len(l.Trials)]
		calls++
		if failed = failed || calls == l.FailAt || t < 1e-60 || result.misuse != nil; failed {
			return steprule.Trial{}, errScripted
		}
		t = min(t, l.MaxStep)
		trial := steprule.Trial{T: t, Value: result.centre + next.Change*t*l.W, Derivative: next.Derivative * l.W}
		p := bundle.Position{Error: t*trial.Derivative - (trial.Value - result.centre), Distance: t * l.Length}
		var tilt float64
		trial.Locality, tilt = locality.Measure(p)
		trial.Slope = trial.Derivative + tilt*p.Distance*l.Length
		result.Trial, result.element = trial, alongLine(trial.Derivative, p, l.Length)
		return trial, nil
	}
	verdict, err := state.Search(&line)
	if failed {
		result.misuse = cmp.Or(result.misuse, unless(errors.Is(err, errScripted), "Try failed, but Search returned the error %v", err))
		return result
	}
	result.misuse = cmp.Or(err,
		unless(calls > 0, "a verdict without a trial"),
		unless(steprule.Serious <= verdict && verdict <= steprule.Exhausted, "the unknown verdict %d", int(verdict)))
	if result.misuse == nil {
		result.verdict = verdict
	}
	return result
}

// descent is the test to which a step rule is held, over one run.
type descent struct {
	serious, null float64 // ε_L for each verdict; they differ if the rule declares none
	slack         float64
	memory        int
	values        []float64 // of the latest centres
}

func descentOf(state steprule.State, run bundle.Run) (descent, error) {
	declared, ok := state.(steprule.Declared)
	if !ok {
		return descent{null: 0.5, memory: 1}, nil
	}
	test := declared.DescentTest()
	return descent{serious: test.Fraction, null: test.Fraction, slack: test.Slack * run.ValueNoise, memory: test.Memory},
		unless(0 < test.Fraction && test.Fraction < 0.5 && test.Memory >= 1 && test.Slack >= 0,
			"DescentTest returns %+v, but it needs 0 < Fraction < ½, Memory ≥ 1 and Slack ≥ 0", test)
}

// move records the value of a new centre.
func (d *descent) move(value float64) {
	d.values = append(d.values[max(len(d.values)+1-d.memory, 0):], value)
}

// A search is a step rule's answer, with what it is to be judged against.
type search struct {
	verdict steprule.Verdict
	steprule.Trial
	centre, w float64
	test      descent

	element *bundle.Element // of a scripted trial
	misuse  error           // of a scripted line
}

// slack bounds the rounding error in either side of a descent test.
func (s search) slack() float64 {
	return rounding(1, math.Abs(s.centre)+math.Abs(s.Value)+s.test.slack+s.T*s.w)
}

func (s search) checkSerious() error {
	if s.verdict != steprule.Serious {
		return nil
	}
	limit := slices.Max(s.test.values) + s.test.slack - s.test.serious*s.T*s.w
	return unless(s.Value <= limit+s.slack()+rounding(1, math.Abs(limit)),
		"f(y) = %v is above %v, the limit for f̂ = %v, t = %g and w = %g", s.Value, limit, s.centre, s.T, s.w)
}

func (s search) checkNull() error {
	fails := s.T <= 1 && s.Value-s.centre > -s.test.null*s.T*s.w-s.slack()
	cuts := s.Slope-s.Locality >= -s.w/2-rounding(2, math.Abs(s.Slope)+s.Locality+s.w)
	return unless(s.verdict != steprule.Null || fails || cuts,
		"t = %g, f(y) − f̂ = %g and dᵀξ_mod − β = %g, with w = %g and ε_L = %g", s.T, s.Value-s.centre, s.Slope-s.Locality, s.w, s.test.null)
}
