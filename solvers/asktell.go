package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// AskTell is [Minimize] for a caller who owns the loop: Ask for a point, evaluate
// it, Tell the answer, and Close for the result. It serves one goroutine at a time.
//
// The method runs on a goroutine of its own, which ends with the run, at Close, or
// with the context. Observers and constraints are called there, while the caller
// waits in one of these methods, and a panic reaches the caller. Constraints are
// evaluated at the point just told, so they may return what the caller has
// computed with f.
type AskTell struct {
	ctx     context.Context
	run     func() (Result, error) // nil once started
	byValue bool                   // f alone ranks the points
	open    *question              // asked, and not yet answered

	questions chan *question // closed when the run has ended
	answers   chan struct{}  // closed to stop the run

	// These are read only after questions is closed.
	result Result
	err    error
	cause  any // of a panic
}

// question is one call of the oracle.
type question struct {
	x, subgradient []float64
	f              float64
}

// NewAskTell takes the arguments of [Minimize], but for the oracle. If they are
// bad, Ask has no point and Close returns the error.
func NewAskTell(ctx context.Context, x0 []float64, method Method, settings Settings) *AskTell {
	a := &AskTell{ctx: ctx, questions: make(chan *question), answers: make(chan struct{})}
	x0, a.byValue = slices.Clone(x0), len(settings.Inequalities)+len(settings.Equalities) == 0 && settings.ValueNoise == 0
	a.run = func() (Result, error) { return Minimize(ctx, asking{a}, x0, method, settings) }
	return a
}

// Ask returns the point to evaluate, which the caller may keep, or false when the
// run has ended. Until Tell it returns the same point.
func (a *AskTell) Ask() (x []float64, ok bool) {
	if a.run != nil {
		go a.serve(a.run)
		a.run = nil
		a.await()
	}
	if a.ctx.Err() != nil {
		a.stop()
	}
	if a.open == nil {
		return nil, false
	}
	return slices.Clone(a.open.x), true
}

// Tell gives f and a subgradient at the point asked for, as a [bundle.Oracle]
// would. When it returns, a checkpoint holds them. An error means that the answer
// was not taken; after one of the wrong length, the point can be told again.
// After cancellation the result still keeps an answer that is the lowest.
func (a *AskTell) Tell(f float64, subgradient []float64) error {
	q := a.open
	switch {
	case q == nil:
		return errors.New("solvers: Tell has no point to answer; call Ask first, and only while it returns true")
	case len(subgradient) != len(q.x):
		return fmt.Errorf("solvers: Tell got a subgradient of length %d, but n = %d", len(subgradient), len(q.x))
	}
	q.f = f
	copy(q.subgradient, subgradient)
	select {
	case a.answers <- struct{}{}:
		a.await()
		return nil
	case <-a.ctx.Done():
		a.stop()
		a.keepLate(q)
		return a.ctx.Err()
	}
}

// keepLate makes an answer that came after cancellation the result, if it is plainly the best.
func (a *AskTell) keepLate(q *question) {
	r := &a.result
	if a.byValue && r.Noise == 0 && ieee.Finite(q.f) && ieee.AllFinite(q.subgradient) && !(q.f >= r.F) {
		r.X, r.F, r.Subgradient = q.x, q.f, q.subgradient
	}
}

// Close ends the run, as [Stopped] if it has not ended yet, and returns what
// [Minimize] would. It may be called again.
func (a *AskTell) Close() (Result, error) {
	a.Ask()
	a.stop()
	return a.result, a.err
}

func (a *AskTell) stop() {
	if a.open != nil {
		close(a.answers)
	}
	for a.open != nil {
		a.await()
	}
}

// await takes the next question, or the end of the run.
func (a *AskTell) await() {
	if a.open = <-a.questions; a.open == nil && a.cause != nil {
		panic(a.cause)
	}
}

func (a *AskTell) serve(run func() (Result, error)) {
	defer close(a.questions)
	defer func() { a.cause = recover() }()
	a.result, a.err = Result{F: math.NaN(), Status: Failed}, errors.New("solvers: the run ended its goroutine")
	a.result, a.err = run()
}

// asking is the oracle that hands each point to the caller. A question has memory
// of its own, since a cancelled run may go on while the caller still holds it.
type asking struct{ *AskTell }

var _ bundle.Oracle = asking{}

func (a asking) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	q := &question{x: slices.Clone(x), subgradient: make([]float64, len(g))}
	select {
	case a.questions <- q:
	case <-ctx.Done():
		return math.NaN(), ctx.Err()
	}
	select {
	case _, told := <-a.answers:
		if told {
			copy(g, q.subgradient)
			return q.f, nil
		}
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return math.NaN(), err
	}
	return math.NaN(), ErrStop
}
