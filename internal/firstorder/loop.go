// Package firstorder has the methods with no descent test, and the loop that they share.
package firstorder

import (
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/steprule"
)

// stepper is the state of a method with no descent test.
type stepper interface {
	// step sets d = −D·ξ̃ at the evaluated point p, where ξ̃ is a mean of
	// subgradients, and returns ξ̃ and the weight in it of p's. After the last step
	// it returns nil.
	step(d []float64, p *gate.Point) (mean []float64, newest float64)
	// Apply sets dst = D·v, for the D of the latest step.
	Apply(dst, v []float64)
}

const (
	maxRetreats     = 16    // each twice as sharp as the last
	shortestRetreat = 1e-30 // below it a rise of f is put down to noise
	stillSteps      = 10    // in a row that leave x as it is end the loop
)

// iterate takes every step from the current point, and leaves the last one there. It only
// shortens a step on which f rises by more than rise and than the whole run has gained, as
// when a slope that was nearly zero set its length. Any error ends the whole run.
func iterate(s *stage.Shared, event string, method stepper, rise float64) error {
	p, step := &s.Current, stage.NewStep(&s.Current, method.Apply)
	s.Reporter.Begin(event, step)
	var pass kernel.Pass
	for still := 0; still < stillSteps; {
		mean, newest := method.step(step.Direction, p)
		if mean == nil {
			break
		}
		step.Aggregate, step.Error, step.Distance = mean, step.Error*(1-newest), step.Distance*(1-newest)
		if err := try(s.Gate, &pass, step, max(rise, s.Gate.Gain())); err != nil {
			return err
		}
		if err := s.Reporter.Report(steprule.Serious); err != nil {
			return err
		}
		*p, step.Trial = step.Trial, *p
		if still++; !slices.Equal(p.X, step.Trial.X) {
			still = 0
		}
	}
	return nil
}

// try evaluates at x + t·d, clipped to the box, or nearer where f is not finite or too high.
func try(g *gate.Gate, pass *kernel.Pass, s *stage.Step, rise float64) error {
	for retreat, t := 1, 1.0; retreat <= maxRetreats; retreat++ {
		pass.Combine(s.Trial.X, []float64{1, t}, s.Centre.X, s.Direction)
		pass.Run()
		g.Box().Clip(s.Trial.X)
		err := s.Trial.Evaluate(g)
		if s.T = t; !errors.Is(err, gate.ErrNonFinite) && (err != nil || s.Trial.F-s.Centre.F <= rise || t < shortestRetreat) {
			return err
		}
		t = math.Ldexp(t, -retreat)
	}
	return gate.ErrNonFinite
}
