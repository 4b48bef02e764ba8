package bridge

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/bundle"
)

// Oracle returns p as an oracle that calls Func and then Grad, which may give
// any subgradient. Hess is not used.
//
// An evaluation fails if Func or Grad is nil, or if p.Status, which is asked
// first, returns an error or any status but NotTerminated.
func Oracle(p optimize.Problem) bundle.Oracle { return problemOracle(p) }

type problemOracle optimize.Problem

func (p problemOracle) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	if err := p.refusal(); err != nil {
		return 0, err
	}
	f := p.Func(x)
	p.Grad(g, x)
	return f, nil
}

func (p problemOracle) refusal() error {
	switch {
	case p.Func == nil:
		return errors.New("bridge: the problem's Func is nil")
	case p.Grad == nil:
		return fmt.Errorf("bridge: %w", optimize.ErrMissingGrad)
	case p.Status == nil:
		return nil
	}
	status, err := p.Status()
	if err == nil && status != optimize.NotTerminated {
		return fmt.Errorf("bridge: the problem ended the run with the status %v", status)
	}
	return err
}
