package solvers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// smallness returns the size of f and of its changes around an evaluated point, or 1 unless that is small.
func smallness(x []float64, f float64, subgradient []float64) float64 {
	const small = 0.1
	if size := max(math.Abs(f), floats.Norm(subgradient, 2)*max(floats.Norm(x, 2), 1)); size > ieee.Negligible && size < small {
		return size
	}
	return 1
}

// A recipe whose stopping test holds above the gap goes on with a tighter one, a few times.
const (
	tightening, tightest = 1e-2, 1e-7
	openGapReason        = "The stopping test held, but the lower bound leaves more than the gap."
)

// aboveGap reports whether a gap is set, and the lower bound is not within it or a tolerance.
func (g *Gate) aboveGap(tolerance float64) bool {
	if g.in.Config().Gap == 0 || g.in.Bounding() == nil {
		return false
	}
	g.in.Bounding().Improve()
	return g.in.Best().F-g.in.LowerBound() > max(tolerance, g.in.Config().Gap*math.Abs(g.in.Best().F))
}

const voidReason = "The stopping test held, but it may rest on f being convex, which f is not."

// settleConvex gives a result its lower bound, and the status that follows from it or from the
// lack of convexity.
func (g *Gate) settleConvex(r *Result) {
	if at, void := g.in.Refuted(); at > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"Settings.Convex is wrong, or noise was not declared: a linearization lay above f at evaluation %d, so there is no lower bound.", g.relay.earlier+at))
		if void && r.Status == Converged {
			r.Status, r.Reason = Stalled, voidReason
		}
	}
	if g.in.Convex() && !g.in.GapClosed() {
		g.in.Bounding().Improve()
	}
	if g.in.GapClosed() && slices.Contains([]Status{Converged, Stalled, NoiseFloor, EvaluationLimit}, r.Status) {
		best := g.in.Answer()
		r.X, r.F, r.Subgradient, r.Primal = best.X, best.F, best.Subgradient, g.in.Bounding().Best()
		r.Status, r.Reason = Converged, fmt.Sprintf("F is within the gap of %g of the lower bound.", g.in.Config().Gap)
	}
	if r.LowerBound = g.in.LowerBound(); r.LowerBound > r.F {
		r.LowerBound = r.F
	}
}
