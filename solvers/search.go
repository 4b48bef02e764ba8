package solvers

import (
	"errors"
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/steprule"
)

// maxRetreats bounds how often one trial is shortened because of a non-finite
// value. Each retreat is twice as sharp as the last, so together they reach a
// factor of 2⁻¹³⁶.
const maxRetreats = 16

// search lets the step rule choose a trial point and judge it.
func (l *loop) search() error {
	l.line.Value, l.line.Slope, l.line.PredictedDescent = l.F, l.Slope, l.PredictedDescent
	l.line.Length, l.line.NullSteps, l.line.Elements = l.Length, l.NullSteps, l.Elements
	l.Element, l.Combination = l.store.Trial(), aggregation.Combination{}
	l.tried, l.failure = false, nil

	var err error
	l.Verdict, err = l.stepRule.Search(&l.line)
	switch {
	case l.failure != nil:
		return l.failure
	case err != nil:
		return fmt.Errorf("solvers: step rule %T: %w", l.Recipe.Step, err)
	case !l.tried:
		return fmt.Errorf("solvers: step rule %T gave a verdict without a trial", l.Recipe.Step)
	case l.Verdict < steprule.Serious || l.Verdict > steprule.Exhausted:
		return fmt.Errorf("solvers: step rule %T gave the unknown verdict %d", l.Recipe.Step, l.Verdict)
	case l.Verdict == steprule.Serious:
		return l.acceptTrial()
	}
	return nil
}

// try is [steprule.Line.Try]. Its first error stands, whatever the rule does.
func (l *loop) try(t float64) (steprule.Trial, error) {
	if l.failure == nil {
		l.failure = l.evaluateAlong(t)
		l.tried = true
	}
	return l.Trial, l.failure
}

// evaluateAlong evaluates at x + t·d, or as much nearer as it has to.
func (l *loop) evaluateAlong(t float64) error {
	if !(t > 0) || !ieee.Finite(t) {
		return fmt.Errorf("solvers: step rule %T asked for the step %g; it must be positive and finite", l.Recipe.Step, t)
	}
	t = min(t, l.maxStep)
	if reach := l.bounds.reach(t, l.X, l.Direction); reach < t {
		if t = reach; l.tried && t == l.Trial.T {
			return nil
		}
	}
	end := halt{Stalled}
	for retreat := 1; retreat <= maxRetreats; retreat++ {
		l.gate.Unshare(l.point, l.Element.Subgradient)
		l.pass.Combine(l.point, []float64{1, t}, l.X, l.Direction)
		if l.bounds != nil {
			l.pass.Run()
			l.bounds.project(l.point, t)
		}
		l.pass.Combine(l.Step, []float64{1, -1}, l.point, l.X)
		l.pass.Dot(&l.dots[0], l.Step, l.Step)
		l.pass.Run()
		length := math.Sqrt(l.dots[0])
		if full := min(1, l.maxStep); length <= ieee.Negligible && !l.tried && end.status == Stalled && t < full {
			// A first guess too short to change x says nothing of longer steps.
			t, retreat = min(1024*t, full), 0
			continue
		}
		if length <= ieee.Negligible {
			break
		}
		l.gate.AllowCoarse(l.ceiling.over(l.F)*l.value, t*l.PredictedDescent*l.value)
		f, err := l.evaluate(l.point, l.Element.Subgradient)
		if err == nil {
			err = l.describeTrial(t, f, length)
		}
		if !errors.Is(err, ErrNonFinite) {
			return err
		}
		t, end = math.Ldexp(t, -retreat), halt{NonFinite}
	}
	return end
}

// describeTrial completes the element and the trial of an evaluation.
func (l *loop) describeTrial(t, f, length float64) error {
	e := l.Element
	l.learnTerms()
	l.store.Carry(l.gate.Primal().Latest())
	derivative := l.store.Place(l.Step, length, f-l.F) / t
	if !ieee.Finite(e.Error * length * length) {
		return ErrNonFinite
	}
	if !(e.Locality >= 0 && e.Tilt >= 0) || e.Tilt > 0 && !l.Recipe.Locality.Tilts() {
		return fmt.Errorf("solvers: locality rule %T gave β = %g and η = %g; both must be non-negative, and η zero unless the rule tilts",
			l.Recipe.Locality, e.Locality, e.Tilt)
	}
	if tilted := e.Tilt * length; !ieee.Finite(tilted*tilted + e.Locality) {
		return halt{Stalled} // η overflows: the step is too short to learn from
	}
	l.Trial = steprule.Trial{
		T: t, Value: f, Derivative: derivative, Slope: derivative + e.Tilt*length*length/t, Locality: e.Locality,
	}
	return nil
}
