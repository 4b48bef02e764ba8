package steprule

import (
	"cmp"
	"errors"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Constant always tries the same step, as Algorithm 1 may.
type Constant struct {
	T    float64 // in (0, 1]; default 1
	Test Descent // must be zero where Constant is only a Guess
}

// Start implements [Rule].
func (c Constant) Start(run bundle.Run) (State, error) {
	single := Single{Test: c.Test}
	c.Test = Descent{}
	single.Guess = c
	return single.Start(run)
}

// Validate implements [Guess].
func (c Constant) Validate() error {
	fields := param.Of("steprule.Constant")
	fields.UpTo("T", c.T, 1, 1)
	return errors.Join(fields.Err(), refuseTest("steprule.Constant", c.Test))
}

// First implements [Guess].
func (c Constant) First(*Line) float64 { return cmp.Or(c.T, 1) }
