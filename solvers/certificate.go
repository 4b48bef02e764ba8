package solvers

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Certificate reports [Converged] when the aggregate is small in absolute terms,
// whatever D is. For convex f that proves f(x) − f(z) ≤ Locality + Norm·‖z − x‖
// for every z.
type Certificate struct {
	Norm     float64 // bound on ‖ξ̃‖, tilted and untilted; default ε
	Locality float64 // bound on β̃; default ε
}

// Start implements [StopRule].
func (r Certificate) Start(run bundle.Run) (StopState, error) {
	fields := param.Of("solvers.Certificate")
	norm := fields.Positive("Norm", r.Norm, run.Tolerance)
	locality := fields.Positive("Locality", r.Locality, run.Tolerance)
	return StopFunc(func(it *Iteration) Status {
		if s := it.Stationarity; max(s.Norm, s.UntiltedNorm) <= norm && s.Locality <= locality {
			return Converged
		}
		return Running
	}), fields.Err()
}
