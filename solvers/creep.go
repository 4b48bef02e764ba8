package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Creep reports [Stalled] when f still falls, but too steadily to be converging:
// when the gain over a window of evaluations is at least Ratio times the gain over
// the window before. A limited memory metric creeps like that once it has
// collapsed, and neither [Stall] nor [Plateau] sees it.
type Creep struct {
	Window int     // evaluations; default 50
	Ratio  float64 // in (0, 1); default 0.3
	Least  float64 // a gain up to this is a plateau, and no creep
}

// Start implements [StopRule].
func (r Creep) Start(bundle.Run) (StopState, error) {
	fields := param.Of("solvers.Creep")
	window := fields.Int("Window", r.Window, 50, 1, math.MaxInt)
	ratio := fields.Between("Ratio", r.Ratio, 0.3, 0, 1)
	fields.NonNegative("Least", r.Least)

	low, mark, gain, since := math.Inf(1), math.Inf(1), math.Inf(1), 0
	return StopFunc(func(it *Iteration) Status {
		if low = min(low, it.F); since > 0 && it.Evaluations-since < window {
			return Running
		}
		before := gain
		gain, mark, since = mark-low, low, it.Evaluations
		if gain > ratio*before && min(gain, before) > r.Least {
			return Stalled
		}
		return Running
	}), fields.Err()
}
