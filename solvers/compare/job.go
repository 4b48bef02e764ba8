package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// grace is how long a run past its time limit is given to return a point.
const grace = time.Second

// job is one run to make.
type job struct {
	key       Key
	method    Method
	problem   problems.Problem
	noise     Noise
	settings  solvers.Settings
	timeLimit time.Duration
}

// run makes the run in a goroutine of its own, so that one which ignores its
// context can be left behind. The row means nothing once ctx is done.
func (j job) run(ctx context.Context) Row {
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	row := blankRow(j.key)
	row.Best, row.ErrorUnit = j.problem.Best, j.problem.ErrorUnit
	if isConstrained(j.problem) {
		row.Constrained, row.Violation = true, math.NaN()
	}
	m := newMeter(row)
	start := time.Now()
	mark := func(status, message string) Row {
		row := m.read(time.Since(start))
		row.Status, row.Message = status, brief(message, maxMessageBytes)
		return row
	}

	done := make(chan Row, 2)
	go func() {
		defer func() {
			// Without a panic this row is read only after runtime.Goexit.
			cause := recover()
			if cause == nil {
				cause = "the run ended its goroutine"
			}
			done <- mark(StatusPanic, fmt.Sprint(cause))
		}()
		row, err := j.solve(ctx, m)
		if err != nil {
			row = mark(StatusError, err.Error())
		}
		done <- row
	}()

	var overdue <-chan time.Time
	if j.timeLimit > 0 {
		overdue = time.After(max(j.timeLimit, j.timeLimit+grace)) // the sum may overflow
	}
	select {
	case row = <-done:
	case <-overdue:
		row = mark(StatusTimeout, fmt.Sprintf("the run did not stop at its time limit of %v, and was abandoned", j.timeLimit))
	case <-ctx.Done():
		select { // a method that has started a process ends it
		case <-done:
		case <-time.After(grace):
		}
	}
	return row
}

func (j job) solve(ctx context.Context, m *meter) (Row, error) {
	watched := j.problem
	if j.key.Condition != (Condition{}) {
		m.truth = &witness{exact: j.problem.Oracle}
		if _, sampled := j.problem.Oracle.(noise.FiniteSum); !sampled { // a model may need the terms
			watched.Oracle = m.truth
		}
	}
	var err error
	if m.oracle, j.settings, err = j.noise.Apply(watched, j.key.Seed, j.settings); err != nil {
		return Row{}, err
	}
	m.watchConstraints(&j.settings)
	_, isSum := j.problem.Oracle.(bundle.Sum)
	j.settings.Convex = isSum && j.problem.Convex
	limited := ctx
	if j.timeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, j.timeLimit)
		defer cancel()
	}

	method, _ := partinfo.WithSeed(j.method.On(j.problem), j.key.Seed)
	start := time.Now()
	result, err := solvers.Minimize(limited, m, j.problem.Start, method, j.settings)
	row := m.read(time.Since(start))
	switch late := limited.Err() != nil; {
	case late && (err == nil || errors.Is(err, context.DeadlineExceeded)):
		row.Status, row.Message = StatusTimeout, fmt.Sprintf("the run passed its time limit of %v", j.timeLimit)
		if len(row.Progress) == 0 && (!row.Constrained || math.IsNaN(result.F)) {
			return row, nil
		}
	case err != nil:
		return Row{}, err
	default:
		row.Status = result.Status.String()
	}
	row.NoisyF, row.Violation = result.F, max(result.Violation, rowViolation(m.rows, result.X))
	if row.Evaluations == 0 && result.Status == solvers.Infeasible { // f may be undefined there
		row.Message = brief(result.Reason, maxMessageBytes)
		return row, nil
	}
	row.F, err = valueAt(ctx, j.problem.Oracle, result.X)
	return row, err
}
