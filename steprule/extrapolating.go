package steprule

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Extrapolating is [Single] for problems of unknown scale. A first trial is no
// longer than a radius that grows with the serious steps. If the guess was a full
// step, and f still falls almost as steeply at its end, the step is lengthened by
// a weak Wolfe search, from which D learns that it is too small.
type Extrapolating struct {
	Guess Guess // default Polyhedral{}
	Test  Descent

	// Radius bounds the length of a first trial, until a serious step of more
	// than half of it raises it to twice that step; default 1. A trial
	// that runs up a steep wall of f is tried again shorter, and lowers it.
	Radius float64
	// Curvature is c₂: a step is lengthened while dᵀξ < c₂·dᵀξ̃; default 0.9.
	Curvature float64
}

// Start implements [Rule].
func (c Extrapolating) Start(run bundle.Run) (State, error) {
	guess, test, err := startGuess(c.Guess, Polyhedral{}, c.Test, run)
	if err != nil {
		return nil, err
	}
	fields := param.Of("steprule.Extrapolating")
	return &extrapolatingState{
		guess:  guess,
		radius: fields.UpTo("Radius", c.Radius, 1, math.Inf(1)),
		wolfeState: wolfeState{
			tester: test, growth: 3, bisections: 20,
			curvature: fields.Between("Curvature", c.Curvature, 0.9, test.test.Fraction, 1),
		},
	}, fields.Err()
}

type extrapolatingState struct {
	wolfeState
	guess  Guess
	radius float64
}

func (s *extrapolatingState) Search(line *Line) (Verdict, error) {
	guess := s.guess.First(line)
	t := min(guess, s.radius/line.Length)
	trial, err := line.Try(t)
	for err == nil && onWall(line, trial) {
		t, guess = trial.T/4, 0
		s.radius = t * line.Length
		trial, err = line.Try(t)
	}
	if err != nil {
		return 0, err
	}
	if !s.passes(line, trial) {
		return Null, nil
	}
	if guess == 1 {
		if trial, err = s.bracket(line, t, trial); err != nil {
			return 0, err
		}
	}
	if s.passes(line, trial) {
		s.radius = max(s.radius, 2*trial.T*line.Length)
	}
	return s.judge(line, trial, Exhausted), nil
}

// onWall reports whether f has risen far, and either faster than a cubic or in a
// jump. The curvature out there would shrink D to nothing.
func onWall(line *Line, trial Trial) bool {
	rise := trial.Value - line.Value
	cliff := rise > 1e6*max(math.Abs(line.Value), trial.T*math.Abs(trial.Derivative))
	return rise > -1e4*trial.T*line.Slope && (cliff || trial.T*trial.Derivative > 3*rise)
}
