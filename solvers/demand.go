package solvers

import (
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// exactly is the demand of an evaluation for which the method has made none.
var exactly = bundle.Demand{Target: math.Inf(1)}

// allowCoarse lets the oracle give a coarse answer to the next Evaluate if its value
// exceeds both target and the lowest value so far.
func (g *Gate) allowCoarse(target, accuracy float64) {
	if target = max(target, g.lowest); target < math.Inf(1) && accuracy > 0 {
		g.pending = bundle.Demand{Target: target, Accuracy: accuracy}
	}
}

// takeDemand returns the pending demand, which holds for one evaluation.
func (g *Gate) takeDemand() (d bundle.Demand) {
	d, g.pending = g.pending, exactly
	return d
}

// askAgain replaces a coarse answer that is too low to serve.
func (g *Gate) askAgain(asked bundle.Demand, x, subgradient []float64) (float64, error) {
	if asked != exactly {
		return g.Evaluate(x, subgradient)
	}
	g.failure = fmt.Errorf("solvers: the oracle marked its answer as Coarse at evaluation %d, where the demand was for an exact one", g.evaluations)
	return math.NaN(), g.failure
}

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
	if !l.gate.demand.Coarse {
		return nil
	}
	l.ceiling.slack, l.tried = math.Inf(1), false
	return l.evaluateAlong(l.Trial.T)
}
