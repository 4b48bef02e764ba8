package solvers

import "fmt"

// Status says why a run ended.
type Status int

const (
	// Running means that there is no reason to stop yet. No Result has it.
	Running Status = iota
	// Converged means that the stopping test held at Result.X, or at a centre whose
	// value is within the tolerance of Result.F.
	Converged
	// Stalled means that progress ceased, or that steps no longer change x.
	Stalled
	// NoiseFloor means that progress fell below what the noise, declared or found,
	// lets the method see. It is no claim of stationarity.
	NoiseFloor
	// EvaluationLimit means that Settings.MaxEvaluations was spent.
	EvaluationLimit
	// Unbounded means that f fell below −1e100·max(1, |f(x0)|).
	Unbounded
	// NonFinite means that f or g was NaN or infinite however short the step.
	NonFinite
	// Canceled means that the context ended. It comes with the context's error.
	Canceled
	// Failed comes with any other error.
	Failed
	// Restart is how a stop rule asks the loop to go on from the centre with the
	// initial D and an empty bundle. No Result has it.
	Restart
	// Infeasible means that no point met the constraints, even if it was the budget
	// that ended the run. X is the point whose largest violation is least.
	Infeasible
	// TargetReached means that X is feasible and meets Settings.Target.
	TargetReached
	// Stopped means that an observer or the oracle returned [ErrStop]. X is the best
	// point so far, and need not be feasible.
	Stopped
)

var statusNames = [...]string{
	Running: "running", Converged: "converged", Stalled: "stalled", NoiseFloor: "noise-floor",
	EvaluationLimit: "evaluation-limit", Unbounded: "unbounded", NonFinite: "non-finite",
	Canceled: "canceled", Failed: "failed", Restart: "restart", Infeasible: "infeasible",
	TargetReached: "target-reached", Stopped: "stopped",
}

// String returns the status in lower case, such as "evaluation-limit".
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return fmt.Sprintf("status(%d)", int(s))
	}
	return statusNames[s]
}

// Converged reports whether the stopping test held.
func (s Status) Converged() bool { return s == Converged }

func (s Status) isError() bool { return s == Canceled || s == Failed }

// halt carries a status up through the parts as an error. Minimize unwraps it.
type halt struct{ status Status }

func (h halt) Error() string { return "solvers: the run has ended: " + h.status.String() }
