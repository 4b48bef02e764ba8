package main

import (
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// Backtrack is a step rule that shortens a failed step before it settles for a
// null step. It remembers nothing, so it can be its own state.
type Backtrack struct {
	Retries int // shorter steps to try after t = 1
}

// Start implements [steprule.Rule].
func (b Backtrack) Start(bundle.Run) (steprule.State, error) {
	if b.Retries < 0 {
		return nil, fmt.Errorf("Backtrack.Retries is %d; it must be at least 0", b.Retries)
	}
	return b, nil
}

// Search implements [steprule.State].
func (b Backtrack) Search(line *steprule.Line) (steprule.Verdict, error) {
	t := 1.0
	for range b.Retries + 1 {
		trial, err := line.Try(t)
		if err != nil {
			return 0, err
		}
		if trial.Value-line.Value <= -0.01*trial.T*line.PredictedDescent {
			return steprule.Serious, nil
		}
		t = trial.T / 2
	}
	return steprule.Null, nil
}
