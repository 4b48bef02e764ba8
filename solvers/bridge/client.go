package bridge

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// Gonum looks at its clock only at major iterations. So the latest is repeated after
// a silence of minSilence, or of 1/silenceDivisor of the run so far if that is longer.
// The repeats thin out because gonum's converger counts each as a failure to improve.
const (
	minSilence     = 50 * time.Millisecond
	silenceDivisor = 10
)

// client is the method's side of gonum's channel protocol, as an oracle and an
// observer. It has at most one task under way.
type client struct {
	operations chan<- optimize.Task
	results    <-chan optimize.Task
	task       optimize.Task
	cancel     context.CancelFunc // tells the method that gonum has ended the run
	noisy      bool

	started, ended bool
	reported       optimize.Location // the latest major iteration
	begun, heard   time.Time         // of the run, and of that iteration
}

// Evaluate has gonum evaluate at x.
func (c *client) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	first := !c.started
	c.started = true
	op := optimize.FuncEvaluation | optimize.GradEvaluation
	if first && slices.Equal(x, c.task.X) {
		op &^= c.task.Op // known from Settings.InitValues
	}
	if op != optimize.NoOperation {
		copy(c.task.X, x)
		if op&optimize.GradEvaluation != 0 {
			clear(c.task.Gradient)
		}
		c.request(op)
	}
	copy(g, c.task.Gradient)
	f := c.task.F
	if !math.IsInf(f, -1) && f < c.reported.F && (first || !c.noisy) {
		c.report()
	} else if !c.ended && c.reported.X != nil && time.Since(c.heard) >= max(minSilence, c.heard.Sub(c.begun)/silenceDivisor) {
		c.repeat()
	}
	return f, nil
}

// Observe reports a serious step, whose point is the latest one evaluated.
func (c *client) Observe(it *solvers.Iteration) error {
	if it.Verdict == steprule.Serious && it.Trial.Value == c.task.F {
		c.report()
	}
	return nil
}

// report makes the task's location a major iteration.
func (c *client) report() {
	c.reported.X, c.reported.F = append(c.reported.X[:0], c.task.X...), c.task.F
	c.reported.Gradient = append(c.reported.Gradient[:0], c.task.Gradient...)
	c.repeat()
}

// repeat sends the latest major iteration, and leaves the task's location as it is.
func (c *client) repeat() {
	evaluated := c.task.Location
	c.task.Location, c.heard = &c.reported, time.Now()
	c.request(optimize.MajorIteration)
	c.task.Location = evaluated
}

// request sends the task and waits until gonum is done with it. Once the run has
// ended gonum answers nothing, but still reads major iterations; those get a
// location of their own.
func (c *client) request(op optimize.Operation) {
	c.task.Op = op
	if c.ended {
		last := optimize.Location{X: slices.Clone(c.task.X), F: c.task.F, Gradient: slices.Clone(c.task.Gradient)}
		c.operations <- optimize.Task{Op: op, Location: &last}
		return
	}
	c.operations <- c.task
	if answer := <-c.results; answer.Op == optimize.PostIteration {
		c.ended = true
		c.cancel()
		for range c.results { //nolint:revive // The task itself follows, completed.
		}
	}
}

// finish leaves gonum with the method's answer, and closes the protocol.
func (c *client) finish(result solvers.Result) {
	if !c.ended {
		c.request(optimize.MethodDone)
	}
	if c.reported.X != nil && result.X != nil && !slices.Equal(result.X, c.reported.X) {
		c.task.Location = &optimize.Location{X: result.X, F: result.F}
		c.request(optimize.MajorIteration)
	}
	close(c.operations)
}
