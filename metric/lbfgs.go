package metric

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// LBFGS is the compact limited memory BFGS matrix of the latest serious steps
// with positive curvature, scaled by ϑ = sᵀu/uᵀu of the newest. Null steps leave
// it alone.
type LBFGS struct {
	Pairs int     // pairs stored; default 15
	Scale float64 // D = Scale·I before the first pair; default 1
}

// Start implements [Metric].
func (c LBFGS) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.LBFGS")
	pairs := fields.Int("Pairs", c.Pairs, 15, 1, maxPairs)
	scale := fields.Positive("Scale", c.Scale, 1)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	return lbfgsState{newLimited(run, pairs, pairs, scale)}, nil
}

type lbfgsState struct{ *limited }

func (m lbfgsState) Update(step *Step) {
	m.changed = false
	if step.Serious() {
		m.updateBFGS(step, true)
	}
}
