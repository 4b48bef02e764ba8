package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/penalty"
)

// The reasons that replace whatever a method has said.
const (
	contradictionReason = "The oracle's subgradients contradict its values near X: check that it fills g in place, and test it with conformance.Oracle."
	singularReason      = "No point lower than X was found, and the oracle's subgradient there is not finite, as at the minimum of a norm, where it is 0/0."
	zeroReason          = "The subgradient is zero at the start: if that is no minimum, check that the oracle fills g in place, and test it with conformance.Oracle."
	lowerPointReason    = "The stopping test held at another point, but X is lower and has not been tested."
)

// conclude is the one exit of a run. It holds the method's result against all that the
// gate has seen, completes it, and tells the observers.
func (g *Gate) conclude(r Result, err error) (Result, error) {
	r, err = g.settleAny(r, err)
	if g.settleConvex(&r); g.confirm != nil && err == nil && r.Status == Converged {
		if r, err = g.outcome(r, g.confirm(&r)); err != nil {
			r.Multipliers = nil
		}
		if r.Status != Converged { // The logged cuts may be those of another function.
			r.LowerBound = math.Inf(-1)
		}
	}
	if g.in.History().ValuesOnly {
		r.Subgradient, r.Multipliers = nil, nil
	}
	r.Evaluations = g.relay.evaluations()
	if g.in.TermsRefuted() {
		r.Warnings = append(r.Warnings, refutedTermWarning)
	}
	if failure := g.relay.finish(r.Status); failure != nil && err == nil {
		r, err = g.outcome(r, failure)
	}
	if err != nil {
		r.Reason = errorReason(err)
	} else if r.Reason == "" {
		r.Reason = g.reason(r.Status)
	}
	return r, err
}

// minimize runs a method behind the gate, and returns a final status. It settles any doubt
// about the subgradients.
func (g *Gate) minimize(method Method, x0 []float64, settings Settings) (Result, error) {
	settings.Inequalities, settings.Equalities, settings.Checkpoint = nil, nil, ""
	settings.MaxEvaluations, settings.Observers = g.in.Config().Budget, g.relay.asObservers()
	r, err := method.Run(g, slices.Clone(x0), settings)
	if err = cmp.Or(g.in.Err(), err); err == nil && (r.Status <= Running || r.Status >= Canceled) { // The gate's error counts even if the method ignored it.
		err = fmt.Errorf("solvers: method %T returned the status %q with no error", method, r.Status)
	}
	if r, err = g.outcome(r, err); err == nil && g.reviews(r.Status) && g.in.History().Doubtful && g.in.Err() == nil {
		_, err = g.in.Contradicted()
	}
	return g.outcome(r, err)
}

// outcome returns the result with the status that an error stands for, and the error if
// it is more than a status.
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

// statusOf returns the status of a run that err has ended.
func (g *Gate) statusOf(err error) Status {
	var end halt
	switch {
	case errors.As(err, &end):
		return end.status
	case errors.Is(err, gate.ErrBudget):
		return EvaluationLimit
	case errors.Is(err, gate.ErrGap):
		return Converged
	case errors.Is(err, gate.ErrTarget):
		return TargetReached
	case errors.Is(err, gate.ErrUnbounded):
		return Unbounded
	case errors.Is(err, gate.ErrContradiction), errors.Is(err, penalty.ErrNoWeights), errors.Is(err, penalty.ErrConflict), errors.Is(err, penalty.ErrInterrupted):
		return Stalled
	case errors.Is(err, ErrStop):
		return Stopped
	case errors.Is(err, ErrNonFinite) && g.in.Err() == nil:
		return NonFinite
	case g.in.Canceled(err):
		return Canceled
	}
	return Failed
}

// settle reviews the status, and chooses X and the primal solution.
func (g *Gate) settle(r Result, err error) (Result, error) {
	if err == nil && g.reviews(r.Status) {
		g.review(&r)
	}
	answer := g.in.Answer()
	if g.keepsEstimate(&r) {
		answer.Point = g.in.Original(gate.Point{X: r.X, F: r.F, Subgradient: r.Subgradient})
	}
	r.X, r.F, r.Subgradient, r.Violation = answer.X, answer.F, answer.Subgradient, answer.Violation()
	r.Primal = g.in.Primal().Solution(r.Status == Converged)
	return r, err
}

// reviews reports whether a status is the method's own, or the budget's.
func (g *Gate) reviews(status Status) bool {
	return slices.Contains([]Status{Converged, Stalled, NoiseFloor, NonFinite, EvaluationLimit}, status) && g.in.Evaluations() > 0
}

// review corrects the status that a method ends with, and the reason.
func (g *Gate) review(r *Result) {
	history := g.in.History()
	if r.Status == Converged && !g.noisy(r) && !g.claimCovers(r, history.Last) {
		r.Status, r.Reason = Stalled, lowerPointReason
	}
	switch {
	case history.Contradiction:
		if r.Reason = contradictionReason; r.Status != EvaluationLimit {
			r.Status = Stalled
		}
	case history.Flat && g.Evaluations() == 1 && (r.Status == Converged || r.Status == Stalled):
		r.Reason = zeroReason
	case r.Status == Converged:
	case history.RanAway:
		r.Reason = g.reason(Unbounded)
	case history.Singular && (r.Status == Stalled || r.Status == NonFinite):
		r.Status, r.Reason = Stalled, singularReason
	}
}

// noisy reports whether the lowest value may be no more than a lucky draw.
func (g *Gate) noisy(r *Result) bool { return g.in.Config().ValueNoise > 0 || r.Noise > 0 }

// claimCovers reports whether a claim of convergence at r.X holds for the lowest
// point as well. A method that names no point is taken to mean the last it evaluated.
func (g *Gate) claimCovers(r *Result, last float64) bool {
	lowest, claimed := g.in.Answer(), r.F
	if len(r.X) != len(lowest.X) || !(r.F >= lowest.F) {
		claimed = last
	}
	slope := lowest.Norm()
	if g.in.History().ValuesOnly {
		slope = math.Inf(1)
	}
	return !g.below(lowest.F, claimed) || slices.Equal(r.X, lowest.X) || slope == 0 ||
		len(r.X) == 0 && slope*slope/2 < g.in.Config().Tolerance
}

// below reports whether the value f is lower than another by more than the
// tolerance, the declared noise and rounding.
func (g *Gate) below(f, other float64) bool {
	return f < other-g.tolerance-2*g.in.Config().ValueNoise-4*ieee.Rounding(other)-4*g.in.Blur(&g.in.Best().Point)
}

// keepsEstimate reports whether the result is the method's estimate rather than the
// lowest point. Under noise it is, unless the run ended before its time at a value
// that the declared bound shows to be worse.
func (g *Gate) keepsEstimate(r *Result) bool {
	lowest, declared := g.in.Answer(), g.in.Config().ValueNoise
	if !g.noisy(r) || r.Status == TargetReached || len(r.X) != len(lowest.X) || !ieee.Finite(r.F) {
		return false
	}
	return declared == 0 || r.Status == Converged || r.Status == NoiseFloor || r.F <= lowest.F+2*max(declared, r.Noise)
}

// reason is the sentence for a status of which the method has said no more.
func (g *Gate) reason(status Status) string {
	switch status {
	case Converged:
		if name := g.in.Rounding().Name(); name != "" {
			return "The stopping test held: X is stationary to within the precision of f, which is " + name + "."
		}
		return "The stopping test held: X is stationary to within the tolerance."
	case NoiseFloor:
		return "The noise hides any further progress."
	case EvaluationLimit:
		return fmt.Sprintf("The limit of %d evaluations was reached.", g.relay.budget)
	case Unbounded:
		return fmt.Sprintf("The function appears unbounded below: it fell from %.3g to %.3g.", g.in.History().First, g.in.Best().F)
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
