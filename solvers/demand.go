package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// ceiling follows the highest value that the step rule's descent test can accept.
type ceiling struct {
	slack   float64
	memory  int
	earlier []float64 // the values of the centres before this one that still count
}

func newCeiling(step steprule.State, run bundle.Run) ceiling {
	if declared, ok := step.(steprule.Declared); ok {
		test := declared.DescentTest()
		return ceiling{slack: test.Slack * run.ValueNoise, memory: test.Memory}
	}
	return ceiling{}
}

// over returns the ceiling for a centre with the value f.
func (c *ceiling) over(f float64) float64 {
	for _, value := range c.earlier {
		f = max(f, value)
	}
	return f + c.slack
}

// leave records the value of a centre that a serious step leaves.
func (c *ceiling) leave(f float64) {
	if len(c.earlier) < c.memory-1 {
		c.earlier = append(c.earlier, f)
	} else if len(c.earlier) > 0 {
		c.earlier[copy(c.earlier, c.earlier[1:])] = f
	}
}

// acceptTrial makes sure that the new centre has an exact answer. A step rule that
// accepts a value above its ceiling gets exact answers from then on.
func (l *loop) acceptTrial() error {
	l.ceiling.leave(l.F)
	if !l.gate.Coarse() {
		return nil
	}
	l.ceiling.slack, l.tried = math.Inf(1), false
	return l.evaluateAlong(l.Trial.T)
}
