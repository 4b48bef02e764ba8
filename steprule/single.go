package steprule

import (
	"errors"
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
)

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
	guess, test, err := startGuess(c.Guess, Constant{}, c.Test, run)
	return &singleState{tester: test, guess: guess}, err
}

// startGuess checks the two fields that most rules have.
func startGuess(guess, fallback Guess, test Descent, run bundle.Run) (Guess, tester, error) {
	if guess == nil {
		guess = fallback
	}
	started, err := test.start(run)
	return guess, started, errors.Join(guess.Validate(), err)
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
	return s.judge(line, trial, Null), nil
}

// refuseTest keeps the descent test of a guess from being silently ignored.
func refuseTest(guess string, test Descent) error {
	if test != (Descent{}) {
		return fmt.Errorf("%s.Test has no effect in a Guess; set the Test of the rule that holds it", guess)
	}
	return nil
}
