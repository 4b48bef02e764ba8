package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// StopRule is the configuration of one reason to end a run.
type StopRule interface {
	// Start checks the parameters and returns the state for one run.
	Start(bundle.Run) (StopState, error)
}

// StopState watches one run.
type StopState interface {
	// Check is called once the direction is known, and returns [Running] or
	// [Restart] to go on. It returns [Converged] only on evidence of stationarity.
	Check(*Iteration) Status
}

// StopFunc is a stop rule without state or parameters.
type StopFunc func(*Iteration) Status

// Start implements [StopRule].
func (f StopFunc) Start(bundle.Run) (StopState, error) { return f, nil }

// Check calls f.
func (f StopFunc) Check(it *Iteration) Status { return f(it) }

// Stationary reports [Converged] when w < ε and ½‖ξ̃‖² + β̃ < ε, for the tilted
// and the untilted aggregate alike. A small w alone proves nothing: a collapsed D
// gives one anywhere, and so does a huge tilt that cancels a wrong subgradient.
//
// ε is absolute here, so where f varies by far less than one the test holds at once.
type Stationary struct {
	// OnlyW tests w < ε alone, as Algorithm 1 does. It is unsafe.
	OnlyW bool
}

// Start implements [StopRule].
func (r Stationary) Start(run bundle.Run) (StopState, error) {
	return StopFunc(func(it *Iteration) Status {
		s := it.Stationarity
		norm := max(s.Norm, s.UntiltedNorm)
		if s.W < run.Tolerance && (r.OnlyW || norm*norm/2+s.Locality < run.Tolerance) {
			return Converged
		}
		return Running
	}), nil
}

// Stall detects successive serious steps that hardly change f, whatever null
// steps lie between them, or a row of null steps that hardly change w. It asks for
// a [Restart] as long as each one lowers f by more than ε/100, and then reports
// [Stalled].
type Stall struct {
	SeriousSteps int     // default 10
	ValueChange  float64 // relative to max(|f|, 1); default 1e-8
	NullSteps    int     // default 50
	WChange      float64 // relative to max(w, 1); default 1e-6
	NoRestart    bool    // report the first stall, as the published codes do
}

// Start implements [StopRule].
func (r Stall) Start(run bundle.Run) (StopState, error) {
	fields := param.Of("solvers.Stall")
	r.SeriousSteps = fields.Int("SeriousSteps", r.SeriousSteps, 10, 1, math.MaxInt)
	r.ValueChange = fields.Positive("ValueChange", r.ValueChange, 1e-8)
	r.NullSteps = fields.Int("NullSteps", r.NullSteps, 50, 1, math.MaxInt)
	r.WChange = fields.Positive("WChange", r.WChange, 1e-6)
	return &stallState{limits: r, f: math.Inf(1), w: math.Inf(1), stalledAt: math.Inf(1), gain: run.Tolerance / 100}, fields.Err()
}

type stallState struct {
	limits          Stall
	f, w            float64
	serious, null   int
	stalledAt, gain float64
}

func (s *stallState) Check(it *Iteration) Status {
	w := it.Stationarity.W
	if it.NullSteps == 0 {
		s.serious = countIf(s.serious, math.Abs(it.F-s.f) < s.limits.ValueChange*max(math.Abs(it.F), 1))
	}
	s.null = countIf(s.null, it.NullSteps > 0 && math.Abs(w-s.w) < s.limits.WChange*max(w, 1))
	s.f, s.w = it.F, w
	if s.serious < s.limits.SeriousSteps && s.null < s.limits.NullSteps {
		return Running
	}
	if s.limits.NoRestart || s.stalledAt-it.F <= s.gain {
		return Stalled
	}
	s.stalledAt, s.serious, s.null = it.F, 0, 0
	return Restart
}

// countIf extends a streak or ends it.
func countIf(streak int, holds bool) int {
	if holds {
		return streak + 1
	}
	return 0
}
