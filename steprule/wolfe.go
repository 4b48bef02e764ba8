package steprule

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// WeakWolfe brackets a step that meets the descent test and has
// dᵀξ ≥ Curvature·dᵀξ̃, by doubling and bisection from t = 1 (Lewis and Overton
// 2013). Such a step has positive curvature even across a kink, which is what
// lets BFGS work on nonsmooth functions. A search that runs out of bisections is
// serious if its last trial meets the descent test, and [Exhausted] if not.
type WeakWolfe struct {
	Test          Descent
	Curvature     float64 // c₂, between the test's ε_L and 1; default 0.5
	MaxBisections int     // default 50
}

// Start implements [Rule].
func (c WeakWolfe) Start(run bundle.Run) (State, error) {
	test, err := c.Test.start(run)
	if err != nil {
		return nil, err
	}
	fields := param.Of("steprule.WeakWolfe")
	c.Curvature = fields.Between("Curvature", c.Curvature, 0.5, test.test.Fraction, 1)
	c.MaxBisections = fields.Int("MaxBisections", c.MaxBisections, 50, 1, math.MaxInt)
	return &wolfeState{tester: test, config: c}, fields.Err()
}

type wolfeState struct {
	tester
	config WeakWolfe
}

func (s *wolfeState) Search(line *Line) (Verdict, error) {
	lower, upper, t := 0.0, math.Inf(1), 1.0
	for left := s.config.MaxBisections; ; {
		trial, err := line.Try(t)
		if err != nil {
			return 0, err
		}
		descends := s.passes(line, trial)
		switch {
		case descends && (trial.Derivative >= s.config.Curvature*line.Slope || trial.T < t || left == 0):
			return s.accept(line), nil
		case left == 0:
			return Exhausted, nil
		case descends:
			lower = t
		default:
			upper = trial.T
		}
		if math.IsInf(upper, 1) {
			t = 2 * lower
		} else {
			t, left = (lower+upper)/2, left-1
		}
	}
}
