package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Allowance ends a stage, as [Stalled], once it has used a number of evaluations.
// It is asked between iterations, so a search can overshoot it.
type Allowance struct {
	Evaluations int // default 1000
}

// Start implements [StopRule].
func (r Allowance) Start(bundle.Run) (StopState, error) {
	fields := param.Of("solvers.Allowance")
	allowed, before := fields.Int("Evaluations", r.Evaluations, 1000, 1, math.MaxInt), 0
	return StopFunc(func(it *Iteration) Status {
		if before == 0 {
			before = it.Evaluations
		}
		if it.Evaluations-before >= allowed {
			return Stalled
		}
		return Running
	}), fields.Err()
}
