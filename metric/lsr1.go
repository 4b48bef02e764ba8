package metric

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// LSR1 is the compact limited memory SR1 matrix of the latest steps, serious or
// null, that passed the skip test. The oldest pairs are left out until an exact
// test shows it to be positive definite and bounded, and from the second null
// step on a pair is kept only if it does not raise ξ̃ᵀDξ̃.
type LSR1 struct {
	Pairs int     // pairs stored; default 15
	Scale float64 // ϑ; default 1
}

// Start implements [Metric].
func (c LSR1) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.LSR1")
	pairs := fields.Int("Pairs", c.Pairs, 15, 1, maxPairs)
	scale := fields.Positive("Scale", c.Scale, 1)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	return lsr1State{newLimited(run, pairs, pairs, scale)}, nil
}

type lsr1State struct{ *limited }

func (m lsr1State) Preview(step *Step, aggregate, trial, centre *bundle.Element) {
	m.preview(step, aggregate, trial, centre)
}

func (m lsr1State) Update(step *Step) { m.updateSR1(step) }
