package bridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/bundle"
)

// Problem returns the oracle as a gonum problem for one run. Func and Grad at
// the same point share one oracle call, and concurrent calls take turns.
//
// If the oracle fails or ctx ends, Func and Grad give NaN at new points and Status
// gives the error, which [optimize.Minimize] returns. A panic in the oracle becomes
// such an error, because gonum evaluates on goroutines where nobody could recover it.
func Problem(ctx context.Context, oracle bundle.Oracle) optimize.Problem {
	p := &oracleProblem{ctx: ctx, oracle: oracle}
	if oracle == nil {
		p.err = errors.New("bridge: the oracle is nil")
	}
	return optimize.Problem{
		Func:   func(x []float64) float64 { return p.evaluate(x, nil) },
		Grad:   func(g, x []float64) { p.evaluate(x, g) },
		Status: p.status,
	}
}

type oracleProblem struct {
	ctx    context.Context
	oracle bundle.Oracle

	mu      sync.Mutex
	memo    memo
	scratch []float64 // the oracle's own copy of x
	err     error
}

// evaluate returns f(x), and copies the subgradient to g unless g is nil.
func (p *oracleProblem) evaluate(x, g []float64) float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	a, known := p.memo.lookUp(x)
	if !known {
		if p.failure() == nil {
			p.err = p.call(a)
		}
		if p.err != nil {
			a.void(math.NaN())
		}
	}
	copy(g, a.g)
	return a.f
}

func (p *oracleProblem) call(a *answer) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError("the oracle", cause)
		}
	}()
	p.scratch = append(p.scratch[:0], a.x...)
	if a.f, err = p.oracle.Evaluate(p.ctx, p.scratch, a.g); err != nil {
		return fmt.Errorf("bridge: the oracle failed: %w", err)
	}
	return nil
}

func (p *oracleProblem) failure() error {
	if p.err == nil {
		p.err = p.ctx.Err()
	}
	return p.err
}

func (p *oracleProblem) status() (optimize.Status, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.failure(); err != nil {
		return optimize.Failure, err
	}
	return optimize.NotTerminated, nil
}
