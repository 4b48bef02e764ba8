package steprule

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// LineSearch is the search of classic LMBM (Haarala, Miettinen and Mäkelä 2007).
// It shrinks a bracket from the first guess until a trial either meets the
// descent test or gives a null step with dᵀξ − β ≥ −ε_R·w, and so works with
// untilted elements on nonconvex functions. Its own t_min is 1e-12.
type LineSearch struct {
	Guess Guess // default Polyhedral{}
	Test  Descent

	// NullFraction is ε_R, above twice the test's ε_L and at most ½; default 0.25.
	NullFraction float64
	// Retries is how many more trials may look for descent, rather than settle
	// for a second null step in a row at a higher value; default 0.
	Retries int
	// MaxTrials ends a search as [Exhausted]; default 30, plus Retries.
	MaxTrials int
}

// Start implements [Rule].
func (c LineSearch) Start(run bundle.Run) (State, error) {
	guess, test, err := startGuess(c.Guess, Polyhedral{}, c.Test, run)
	if err != nil {
		return nil, err
	}
	c.Guess = guess
	fields := param.Of("steprule.LineSearch")
	c.NullFraction = fields.UpTo("NullFraction", c.NullFraction, 0.25, 0.5)
	fields.Between("Test.Fraction", test.test.Fraction, 0, 0, c.NullFraction/2)
	c.Retries = fields.Int("Retries", c.Retries, 0, 0, 1000)
	c.MaxTrials = fields.Int("MaxTrials", c.MaxTrials, 30+c.Retries, 1, math.MaxInt)
	return &lineSearchState{tester: test, config: c}, fields.Err()
}

type lineSearchState struct {
	tester
	config LineSearch
}

func (s *lineSearchState) Search(line *Line) (Verdict, error) {
	w := line.PredictedDescent
	bracketFraction := 2 * s.test.Fraction                            // ε_T
	localityFraction := (s.config.NullFraction - bracketFraction) / 2 // ε_A
	retries := 0
	if line.NullSteps > 0 {
		retries = s.config.Retries
	}

	lower, upper := 0.0, 0.0
	t := s.config.Guess.First(line)
	for left := s.config.MaxTrials; ; left-- {
		trial, err := line.Try(t)
		if err != nil {
			return 0, err
		}
		t = trial.T
		change := trial.Value - line.Value
		if change <= -bracketFraction*t*w && upper > 0 {
			lower = t
		} else {
			upper = t
		}

		switch {
		case s.passes(line, trial) && (t >= defaultMinStep || left == s.config.MaxTrials || trial.Locality > localityFraction*w):
			return s.accept(line), nil
		case change > 0 && retries > 0 && left > 1:
			retries--
		case trial.cuts(line, s.config.NullFraction):
			return Null, nil
		case left == 1:
			return Exhausted, nil
		}

		if lower > 0 {
			t = (lower + upper) / 2
			continue
		}
		// The minimum of the parabola with slope −w at 0 through this trial.
		t = upper * (1 - 1/(2*(1-bracketFraction)))
		if rise := change + upper*w; rise > 0 {
			t = max(t, min(upper*w/(2*rise), 0.9)*upper)
		}
	}
}
