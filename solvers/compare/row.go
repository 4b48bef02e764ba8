package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Condition is the noise that a run was made under. The zero value is none.
type Condition struct {
	Noise    string
	Level    float64
	Declared bool
}

// String returns, for example, "exact" or "N1 0.01 declared".
func (c Condition) String() string {
	if c.Noise == "" {
		return "exact"
	}
	text := c.Noise
	if c.Level != 0 {
		text += fmt.Sprintf(" %g", c.Level)
	}
	if c.Declared {
		text += " declared"
	}
	return text
}

// Key identifies a run.
type Key struct {
	Method    string
	Problem   string
	N         int
	Condition Condition
	Seed      int // from 1 under noise and for a randomized method; 0 otherwise
}

// String names the run.
func (k Key) String() string {
	text := fmt.Sprintf("%s on %v", k.Method, k.instance())
	if k.Condition != (Condition{}) || k.Seed != 0 {
		text += fmt.Sprintf(", %v, seed %d", k.Condition, k.Seed)
	}
	return text
}

// instance is a problem at one size.
type instance struct {
	problem string
	n       int
}

func (k Key) instance() instance { return instance{k.Problem, k.N} }

func (i instance) String() string { return fmt.Sprintf("%s n=%d", i.problem, i.n) }

// task is the key without its method: what the methods are compared on.
func (k Key) task() Key {
	k.Method = ""
	return k
}

// The statuses of runs that did not end by themselves. Other runs have the text
// of their [solvers.Status].
const (
	StatusError   = "error"
	StatusPanic   = "panic"
	StatusTimeout = "timeout"
)

// Target is an accuracy for which the first evaluation to reach it is recorded.
type Target int

// The targets are relative errors of 1e-3 and 1e-5.
const (
	Coarse Target = iota
	Fine
)

// Tolerance returns the target's relative error.
func (t Target) Tolerance() float64 { return [...]float64{1e-3, 1e-5}[t] }

// String returns "1e-3" or "1e-5".
func (t Target) String() string { return [...]string{"1e-3", "1e-5"}[t] }

// Row is the outcome of one run. Values that are not known are NaN.
type Row struct {
	Key
	Status string
	// Message is the error or panic that ended the run.
	Message string
	// F is the true value at the returned point; NaN after an error or a panic.
	F float64
	// NoisyF is the value that the method reported for that point.
	NoisyF float64
	// Constrained reports whether the problem has general or linear constraints, or another
	// solver's table gives a violation. Violation is then the largest at the returned point.
	Constrained bool
	Violation   float64
	// Best and ErrorUnit are those of the problem.
	Best, ErrorUnit float64
	Evaluations     int
	// Reached holds, by [Target], the first evaluation at a feasible point whose true
	// error met the target: 0 if none did, and −1 if that is not known.
	Reached [2]int
	// OracleSeconds and SolverSeconds are the wall time inside and outside the
	// oracle, and Seconds is the whole.
	Seconds, OracleSeconds, SolverSeconds float64
	// Progress samples the lowest true value so far, up to six times a decade of evaluations.
	// With constraints it is the value nearest to Best at a feasible point.
	Progress []Sample
	// Experiment identifies the grid and the executable. It is empty for other solvers' results.
	Experiment string

	parameters runParameters // for [Results.Differences]
}

// Sample is a true value and the evaluation, from 1, that found it.
type Sample struct {
	Evaluation int
	F          float64
}

// RelativeError returns the error of F, as [problems.Problem.RelativeError]
// does, or +Inf if the run gave no finite value or is infeasible.
func (r Row) RelativeError() float64 {
	if r.Infeasible() {
		return math.Inf(1)
	}
	return r.errorOf(r.F)
}

// feasibilityTolerance is the default of [solvers.Settings], which every run of a grid has.
const feasibilityTolerance = 1e-6

// Infeasible reports whether the returned point violates a constraint by more than
// 1e-6, or the status says that it is infeasible.
func (r Row) Infeasible() bool {
	return r.Violation > feasibilityTolerance || strings.EqualFold(r.Status, solvers.Infeasible.String())
}

// hasValue reports whether F can be compared with f*.
func (r Row) hasValue() bool { return ieee.Finite(r.F) && !r.Infeasible() }

func (r Row) errorOf(f float64) float64 {
	if !ieee.Finite(f) {
		return math.Inf(1)
	}
	excess := problems.Problem{Best: r.Best, ErrorUnit: r.ErrorUnit}.RelativeError(f)
	if r.Constrained {
		return math.Abs(excess)
	}
	return excess
}

// Solved reports whether the returned point meets the target.
func (r Row) Solved(t Target) bool { return r.RelativeError() <= t.Tolerance() }

// errorFloor is the error below which runs count as equally accurate.
const errorFloor = 1e-10

// Digits returns the accuracy −log₁₀(error), kept within 0 and 10.
func (r Row) Digits() float64 {
	return math.Log10(1 / min(max(r.RelativeError(), errorFloor), 1))
}

// Failed reports whether the run ended in an error, a panic, at its time limit, or
// with any other status but no value.
func (r Row) Failed() bool {
	return r.Status != "" && math.IsNaN(r.F) || slices.Contains([]string{StatusError, StatusPanic, StatusTimeout}, r.Status)
}

// blankRow returns a row about which nothing is known.
func blankRow(key Key) Row {
	nan := math.NaN()
	return Row{Key: key, F: nan, NoisyF: nan, Best: nan, Reached: [2]int{-1, -1}, Seconds: nan, OracleSeconds: nan, SolverSeconds: nan}
}
