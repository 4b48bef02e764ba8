package steprule

import (
	"cmp"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Constant always tries the same step, as Algorithm 1 may.
type Constant struct {
	T    float64 // in (0, 1]; default 1
	Test Descent // unused where Constant is only a Guess
}

// Start implements [Rule].
func (c Constant) Start(run bundle.Run) (State, error) {
	return Single{Guess: c, Test: c.Test}.Start(run)
}

// Validate implements [Guess].
func (c Constant) Validate() error {
	fields := param.Of("steprule.Constant")
	fields.UpTo("T", c.T, 1, 1)
	return fields.Err()
}

// First implements [Guess].
func (c Constant) First(*Line) float64 { return cmp.Or(c.T, 1) }
