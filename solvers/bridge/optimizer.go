package bridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/solvers"
)

// Optimizer is a [solvers.Method] as an [optimize.Method]. Pass a pointer to it.
// Like gonum's own methods it serves one run at a time. The zero value works.
//
// Gonum's settings hold beside Settings, and whichever first ends the run gives
// the status; so raise Settings.MaxEvaluations too for more than 10,000
// evaluations. A major iteration is a point that lowers the best value or, with
// Settings.ValueNoise declared, the start and each serious step. Gonum checks
// its Runtime only then, so the latest is repeated when there has been none for
// 50 ms and a tenth of the run. Repeats count as iterations without improvement.
//
// Gonum's default converger reports success once 100 major iterations gain less
// than 1e-10, whatever the scale of f. Set its Converger to [optimize.NeverTerminate]
// to leave that decision to the method.
//
// The method and its observers run on a goroutine of gonum's. A panic there
// ends the run with an error.
type Optimizer struct {
	Method   solvers.Method // nil means solvers.Auto
	Settings solvers.Settings

	result solvers.Result
	err    error
}

// statuses translates how a run ended. Gonum takes any status that is not early
// for a minimum found, so the ends that it has no name for are new, early ones.
var statuses = map[solvers.Status]optimize.Status{
	solvers.Converged:       optimize.MethodConverge,
	solvers.EvaluationLimit: optimize.FunctionEvaluationLimit,
	solvers.Stalled:         earlyStatus("Stalled", "progress ceased before the stopping test held"),
	solvers.NoiseFloor:      earlyStatus("NoiseFloor", "progress fell below the declared noise"),
	solvers.Unbounded:       earlyStatus("Unbounded", "the function seems unbounded below"),
	solvers.NonFinite:       earlyStatus("NonFinite", "the function is not finite however short the step"),
	solvers.Infeasible:      earlyStatus("Infeasible", "no point met the constraints"),
	solvers.Stopped:         earlyStatus("Stopped", "an observer ended the run"),
	solvers.TargetReached:   optimize.FunctionThreshold,
}

func earlyStatus(name, reason string) optimize.Status {
	return optimize.NewStatus(name, true, errors.New("bridge: "+reason))
}

// Uses implements [optimize.Method]. The problem needs a Grad.
func (*Optimizer) Uses(has optimize.Available) (optimize.Available, error) {
	if !has.Grad {
		return optimize.Available{}, optimize.ErrMissingGrad
	}
	return optimize.Available{Grad: true}, nil
}

// Init implements [optimize.Method]. Evaluations are never concurrent.
func (o *Optimizer) Init(_, _ int) int {
	o.result, o.err = solvers.Result{}, nil
	return 1
}

// Run implements [optimize.Method].
func (o *Optimizer) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	c := &client{
		operations: operations, results: results, task: tasks[0], cancel: cancel,
		noisy: o.Settings.ValueNoise != 0, reported: optimize.Location{F: math.Inf(1)}, begun: time.Now(),
	}
	o.result, o.err = o.minimize(ctx, c)
	if o.result.Status == solvers.Canceled && c.ended {
		o.err = nil // gonum ended the run, and knows why
	}
	c.finish(o.result)
}

func (o *Optimizer) minimize(ctx context.Context, c *client) (result solvers.Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			result, err = solvers.Result{F: math.NaN(), Status: solvers.Failed}, panicError("the method", cause)
		}
	}()
	settings := o.Settings
	if c.noisy {
		settings.Observers = append(slices.Clone(settings.Observers), c)
	}
	return solvers.Minimize(ctx, c, slices.Clone(c.task.X), o.Method, settings)
}

// Status says how the run ended. Convergence is MethodConverge. A stall,
// the noise floor, an unbounded and a non-finite function have statuses of their
// own, for which Early is true.
func (o *Optimizer) Status() (optimize.Status, error) {
	if status, ok := statuses[o.result.Status]; ok {
		return status, nil
	}
	if o.err != nil {
		return optimize.Failure, o.err
	}
	if o.result.Status == solvers.Running {
		return optimize.NotTerminated, nil // there has been no run
	}
	return optimize.Failure, fmt.Errorf("bridge: the method ended with the status %v", o.result.Status)
}

// Result returns the latest run as [solvers.Minimize] saw it, with its measures of
// stationarity. Its status is Canceled if one of gonum's settings ended the run.
func (o *Optimizer) Result() solvers.Result { return o.result }
