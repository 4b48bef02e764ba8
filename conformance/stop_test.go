package conformance

import (
	"math"
	"testing"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// when is the rule that gives a status once a condition holds.
func when(status solvers.Status, holds func(*solvers.Iteration) bool) solvers.StopRule {
	return solvers.StopFunc(func(it *solvers.Iteration) solvers.Status {
		if holds(it) {
			return status
		}
		return solvers.Running
	})
}

// restless is a test for a stall with its comparison reversed.
type restless struct{}

func (restless) Start(bundle.Run) (solvers.StopState, error) {
	last, streak := math.NaN(), 0
	return when(solvers.Stalled, func(it *solvers.Iteration) bool {
		if last-it.F > 1e-8 {
			streak++
		}
		last = it.F
		return streak >= 10
	}).Start(bundle.Run{})
}

func brokenStopRules() []brokenCase {
	converged := func(measure func(solvers.Stationarity) float64) []check {
		return stopChecks(when(solvers.Converged, func(it *solvers.Iteration) bool { return measure(it.Stationarity) < 1e-5 }))
	}
	always := func(*solvers.Iteration) bool { return true }
	calls := 0
	return []brokenCase{
		{"w alone", stopChecks(solvers.Stationary{OnlyW: true}), "evidence"},
		{"forgets β̃", converged(func(s solvers.Stationarity) float64 { return max(s.Norm, s.UntiltedNorm) }), "evidence"},
		{"forgets the tilt", converged(func(s solvers.Stationarity) float64 { return s.Norm + s.Locality }), "evidence"},
		{"forgets ξ̃", converged(func(s solvers.Stationarity) float64 { return s.Locality }), "evidence"},
		{"100 times too loose", converged(func(s solvers.Stationarity) float64 {
			return max(s.W, math.Pow(max(s.Norm, s.UntiltedNorm), 2)/2+s.Locality) / 100
		}), "evidence"},
		{"100 times too loose in β̃", stopChecks(solvers.Certificate{Locality: 1e-3}), "evidence"},
		{"never holds", converged(func(s solvers.Stationarity) float64 { return s.W + 1 }), "acts"},
		{"takes progress for a stall", stopChecks(restless{}), "patience"},
		{"gives up at once", stopChecks(when(solvers.Stalled, always)), "patience"},
		{"fails with no error", stopChecks(when(solvers.Failed, always)), "stop"},
		{"counts across runs", stopChecks(when(solvers.Stalled, func(*solvers.Iteration) bool { calls++; return calls%7 == 0 })), "stop"},
		{"changes f", stopChecks(when(solvers.Stalled, func(it *solvers.Iteration) bool { it.F++; return false })), "stop"},
	}
}

func TestStopRules(t *testing.T) {
	each(t, []solvers.StopRule{
		solvers.Stationary{}, solvers.Stall{}, solvers.Stall{SeriousSteps: 2, NoRestart: true}, solvers.Plateau{}, solvers.Plateau{TrustW: true},
		solvers.Certificate{}, solvers.Allowance{Evaluations: 5},
		when(solvers.Stalled, func(it *solvers.Iteration) bool { return it.F < 1 }),
		when(solvers.Restart, func(it *solvers.Iteration) bool { return it.NullSteps >= 20 }),
	}, StopRule)
}
