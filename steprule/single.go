package steprule

import "github.com/bundlekit/bundlekit/bundle"

// Guess proposes a first step without evaluating f. [Constant] and [Polyhedral]
// are guesses as well as rules.
type Guess interface {
	// Validate reports a parameter that is out of range.
	Validate() error
	// First returns a step in (0, 1].
	First(line *Line) float64
}

// Single tries one guess: the step is serious if it meets the descent test, and
// null if not.
type Single struct {
	Guess Guess // default Constant{}
	Test  Descent
}

// Start implements [Rule].
func (c Single) Start(run bundle.Run) (State, error) {
	if c.Guess == nil {
		c.Guess = Constant{}
	}
	if err := c.Guess.Validate(); err != nil {
		return nil, err
	}
	test, err := c.Test.start(run)
	return &singleState{tester: test, guess: c.Guess}, err
}

type singleState struct {
	tester
	guess Guess
}

func (s *singleState) Search(line *Line) (Verdict, error) {
	trial, err := line.Try(s.guess.First(line))
	if err != nil {
		return 0, err
	}
	if s.passes(line, trial) {
		return s.accept(line), nil
	}
	return Null, nil
}
