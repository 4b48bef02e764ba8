package bridge

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/solvers"
)

// Baseline is one of gonum's methods as a [solvers.Method]. The zero value is
// gonum's L-BFGS. Methods that need a Hessian are refused.
//
// The oracle is called on the caller's goroutine, and not again at a recent
// point. The method sees +Inf outside the domain of f.
// Settings.Observers are not called, since there is no bundle to show them.
//
// A run has converged when the gradient at a new lowest point has an infinity
// norm below Settings.Tolerance, declared noise included, or when the method's
// own gradient test holds. It has stalled when a line search fails, when the
// method ends for a reason that says nothing of stationarity, or when 100 major
// iterations gain less than 1e-10, which is gonum's default test. A panic in the
// method, which is how gonum rejects a parameter, is an error.
type Baseline struct {
	// New returns a fresh method at each call, because gonum's methods hold the
	// state of their run.
	New func() optimize.Method
}

// denseLimit is the most memory, in bytes, for one n×n matrix of gonum's.
const denseLimit = 1 << 30

// Run implements [solvers.Method].
func (b Baseline) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	var method optimize.Method = &optimize.LBFGS{}
	if b.New != nil {
		method = b.New()
	}
	if err := checkMethod(method, len(x0)); err != nil {
		return solvers.Result{}, err
	}
	s := newServer(gate, settings, len(x0))
	var err error
	s.result.Status, err = s.serve(method, x0)
	return s.result, err
}

func checkMethod(method optimize.Method, n int) error {
	switch method.(type) {
	case nil:
		return errors.New("bridge: Baseline.New returned nil")
	case *optimize.BFGS, *optimize.NelderMead, *optimize.CmaEsChol:
		if need := 8 * float64(n) * float64(n); need > denseLimit {
			return fmt.Errorf("bridge: %T needs at least %.1f GiB of memory at n = %d, and the limit is %d GiB; use optimize.LBFGS",
				method, need/(1<<30), n, denseLimit>>30)
		}
	}
	if _, err := method.Uses(optimize.Available{Grad: true}); err != nil {
		return fmt.Errorf("bridge: %T cannot run on an oracle: %w", method, err)
	}
	return nil
}
