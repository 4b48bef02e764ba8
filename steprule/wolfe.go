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
	return &wolfeState{
		tester: test, growth: 2,
		curvature:  fields.Between("Curvature", c.Curvature, 0.5, test.test.Fraction, 1),
		bisections: fields.Int("MaxBisections", c.MaxBisections, 50, 1, math.MaxInt),
	}, fields.Err()
}

type wolfeState struct {
	tester
	curvature, growth float64
	bisections        int
}

func (s *wolfeState) Search(line *Line) (Verdict, error) {
	trial, err := line.Try(1)
	if err == nil {
		trial, err = s.bracket(line, 1, trial)
	}
	if err != nil {
		return 0, err
	}
	return s.judge(line, trial, Exhausted), nil
}

// bracket goes on from the trial at t until one meets both Wolfe conditions, a
// descending step cannot be made longer, or the bisections run out.
func (s *wolfeState) bracket(line *Line, t float64, trial Trial) (Trial, error) {
	lower, upper := 0.0, math.Inf(1)
	for left := s.bisections; left > 0; {
		switch {
		case !s.passes(line, trial):
			upper = trial.T
		case trial.Derivative >= s.curvature*line.Slope || trial.T < t:
			return trial, nil
		default:
			lower = t
		}
		if math.IsInf(upper, 1) {
			t = min(s.growth*lower, math.MaxFloat64)
			if t == lower {
				break
			}
		} else {
			t, left = (lower+upper)/2, left-1
		}
		var err error
		if trial, err = line.Try(t); err != nil {
			return trial, err
		}
	}
	return trial, nil
}
