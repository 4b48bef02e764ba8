package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// The reasons that replace whatever a method has said.
const (
	contradictionReason = "The oracle's subgradients contradict its values near X: check that it fills g in place, and test it with conformance.Oracle."
	singularReason      = "No point lower than X was found, and the oracle's subgradient there is not finite, as at the minimum of a norm, where it is 0/0."
	zeroReason          = "The subgradient is zero at the start: if that is no minimum, check that the oracle fills g in place, and test it with conformance.Oracle."
	lowerPointReason    = "The stopping test held at another point, but X is lower and has not been tested."
)

// outcome returns the result with the status that a method's error stands for, and
// the error if it is more than a status.
func (g *Gate) outcome(r Result, err error) (Result, error) {
	if err == nil {
		return r, nil
	}
	if status := g.statusOf(err); status != r.Status {
		r.Status, r.Reason = status, ""
	}
	if !r.Status.isError() {
		err = nil
	}
	return r, err
}

// review holds the status that a method ends with against all that the gate has
// seen, and corrects it and the reason. It evaluates only if there is a doubt about
// the subgradients, and returns the error of such an evaluation.
func (g *Gate) review(r *Result) error {
	if !slices.Contains([]Status{Converged, Stalled, NoiseFloor, NonFinite, EvaluationLimit}, r.Status) || g.evaluations == 0 {
		return nil
	}
	latest := g.latest
	if g.audit.doubtful() && g.failure == nil {
		if _, err := g.contradicted(); err != nil {
			return err
		}
	}
	if r.Status == Converged && !g.noisy(r) && !g.claimCovers(r, latest) {
		r.Status, r.Reason = Stalled, lowerPointReason
	}
	switch {
	case g.audit.contradiction:
		if r.Reason = contradictionReason; r.Status != EvaluationLimit {
			r.Status = Stalled
		}
	case r.Status == Converged:
		if g.audit.steepest == 0 && g.evaluations == 1 {
			r.Reason = zeroReason
		}
	case g.ranAway():
		r.Reason = g.reason(Unbounded)
	case g.singular != nil && (r.Status == Stalled || r.Status == NonFinite):
		r.Status, r.Reason = Stalled, singularReason
	}
	return nil
}

// challenge tests a claim of convergence at a centre with the value f, at the cost of
// evaluations if the run has not confirmed the subgradients. It returns how the run
// is to end, or nil if it should go on from the lowest point.
func (g *Gate) challenge(f float64) error {
	if !g.audit.confirmed() {
		if _, err := g.contradicted(); err != nil {
			return err
		}
	}
	if g.below(g.lowest, f) && !g.audit.contradiction {
		return nil
	}
	return halt{Converged}
}

// noisy reports whether the lowest value may be no more than a lucky draw.
func (g *Gate) noisy(r *Result) bool { return g.audit.valueNoise > 0 || r.Noise > 0 }

// claimCovers reports whether a claim of convergence at r.X holds for the lowest
// point as well. A method that names no point is taken to mean the last it evaluated.
func (g *Gate) claimCovers(r *Result, latest float64) bool {
	lowest, claimed := g.lowestPoint(), r.F
	if len(r.X) != len(lowest.X) || !(r.F >= lowest.F) {
		claimed = latest
	}
	slope := floats.Norm(lowest.Subgradient, 2)
	return !g.below(lowest.F, claimed) || slices.Equal(r.X, lowest.X) || slope == 0 ||
		len(r.X) == 0 && slope*slope/2 < g.audit.tolerance
}

// below reports whether the value f is lower than another by more than the
// tolerance, the declared noise and rounding.
func (g *Gate) below(f, other float64) bool {
	return f < other-cmp.Or(g.stageTolerance, g.audit.tolerance)-2*g.audit.valueNoise-4*rounding(other)
}

// ranAway reports whether both x and f have left the scale of the start far behind.
func (g *Gate) ranAway() bool {
	const far = 1e9
	size := 1 + floats.Norm(g.start, 2)
	return floats.Norm(g.best, 2) > far*size && g.lowest < -far*(math.Abs(g.first)+g.firstSlope*size) && !g.box.finite()
}

// conclude completes the result of any method: it chooses X, and gives the reason.
func (g *Gate) conclude(r *Result, err error) {
	r.Evaluations, r.Primal = g.evaluations, g.primal.Solution(r.Status == Converged)
	if g.keepsEstimate(r) {
		g.translate(r)
	} else {
		lowest := g.lowestPoint()
		r.X, r.F, r.Subgradient = lowest.X, lowest.F, lowest.Subgradient
	}
	if err != nil {
		r.Reason = errorReason(err)
	} else if r.Reason == "" {
		r.Reason = g.reason(r.Status)
	}
}

// keepsEstimate reports whether the result is the method's estimate rather than the
// lowest point. Under noise it is, unless the run ended before its time at a value
// that the declared bound shows to be worse.
func (g *Gate) keepsEstimate(r *Result) bool {
	if !g.noisy(r) || r.Status == TargetReached || len(r.X) != len(g.best) || !ieee.Finite(r.F) {
		return false
	}
	declared := g.audit.valueNoise
	return declared == 0 || r.Status == Converged || r.Status == NoiseFloor || r.F <= g.lowestPoint().F+2*max(declared, r.Noise)
}

// translate turns the method's view of its estimate into the oracle's.
func (g *Gate) translate(r *Result) {
	if len(r.Subgradient) != len(r.X) {
		r.Subgradient = nil
	}
	if g.box != nil {
		r.X, r.Subgradient = slices.Clone(r.X), slices.Clone(r.Subgradient)
		if mirrored := g.box.fold(r.X, nil); r.Subgradient != nil {
			g.box.unfold(r.Subgradient, mirrored)
		}
	}
	if lowest := g.lowestPoint(); r.F == lowest.F && slices.Equal(r.X, lowest.X) {
		r.Subgradient = lowest.Subgradient
	}
}

// reason is the sentence for a status of which the method has said no more.
func (g *Gate) reason(status Status) string {
	switch status {
	case Converged:
		return "The stopping test held: X is stationary to within the tolerance."
	case NoiseFloor:
		return "The noise hides any further progress."
	case EvaluationLimit:
		return fmt.Sprintf("The limit of %d evaluations was reached.", g.budget)
	case Unbounded:
		return fmt.Sprintf("The function appears unbounded below: it fell from %.3g to %.3g.", g.first, g.lowest)
	case TargetReached:
		return "The target value was reached."
	case Stopped:
		return "The run was asked to stop."
	case NonFinite:
		return "The value or the subgradient was NaN or infinite however short the step."
	}
	return "Progress ceased before the stopping test held."
}

func errorReason(err error) string {
	return "The run ended with an error: " + strings.ReplaceAll(strings.TrimRight(err.Error(), "."), "\n", "; ") + "."
}
