package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Auto is the default method. It needs no scaling of x or f and no choice of parts.
// It is a plan of public stages, and the Event of each one's first iteration says why it runs:
//
//  1. [Probe] measures a unit for each variable, and the problem's [Scale].
//  2. A [Descent] follows: untilted and proximal while f looks convex and piecewise linear, then with the
//     dense metric where dimension, budget and memory allow, and else with the limited memory one.
//  3. [Certify] seeks a proof whenever a descent seems to have arrived. A proof ends the run.
//  4. If n > 400 and f looks like a maximum of many pieces, [Polyak] follows the first descent.
//  5. A dense descent is repeated from a far larger D. Otherwise [Cooling] and other descents take turns.
//  6. Rounds repeat while they gain at the tolerance. Then one starts from a perturbed point, and one has no units.
//  7. Under noise, declared or found by evaluating again, [Averaging] or [Annealing] ends the run.
//
// Before these, a convex sum gets a model of each term, and a constrained problem [SQP] or [ProjectedGradient].
//
// [Converged] means what [Certify] proves, for the gap δ = ε·min(1, V/1000), where V is
// the variation of f near X. δ is never below 256 rounding errors of f, and an ε
// above 1 counts as 1. For a convex f, no point is lower than X by more than δ, except
// along a slope 1e12 times gentler than the slopes at X.
type Auto struct {
	// MaxDense is the largest n for the dense metric; default 1000, or 300 under
	// bounds. It is used only with a budget of at least 10n evaluations, or n ≤ 100.
	MaxDense int
	// MaxBytes is the memory within which the dense metric, the bundle of the
	// certificate and [Polyak]'s linearizations are kept; default 400 MiB.
	MaxBytes float64
	// Without turns features off, to study what each one adds.
	Without AutoDevices

	// The parts of its descents. Nil keeps Auto's own choice. A part sees a problem
	// of order one, as in a [Descent].
	Locality    bundle.Locality
	Metric      metric.Metric
	Direction   direction.Rule
	Aggregation aggregation.Rule
	Step        steprule.Rule
}

// AutoDevices names the features of [Auto] that can be turned off.
type AutoDevices struct {
	Scale          bool // measuring the problem; without it, x and f are taken to be of order one
	Dense          bool // the dense metric
	Extrapolation  bool // lengthening steps
	Wide           bool // the descents from a far larger D
	Restarts       bool // every round after the first
	Slack          bool // allowing for noise in the descent test
	NoiseDetection bool // looking for noise that was not declared
	Certificate    bool // the proof; without it, only g = 0 at x0 counts as converged
	Units          bool // a unit for each variable, in place of one for all
	Cooling        bool // the cooling steps, and annealing
	Diagonal       bool // the descent with a learned diagonal
	Averaging      bool // averaging under noise
	Polyhedral     bool // the untilted proximal descent, where f looks convex and piecewise linear
	Leaps          bool // leaping along a valley where a dense descent crawls
	Polyak         bool // the Polyak steps, where f looks like a maximum of many pieces
	SQP            bool // sequential quadratic programming under general constraints
}

const ceasedReason = "More effort has ceased to gain anything at the tolerance, and no proof of stationarity was found."

// Run implements [Method].
func (m Auto) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Auto")
	if m.MaxDense == 0 && settings.Lower != nil {
		m.MaxDense = denseInBox
	}
	m.MaxDense = fields.Int("MaxDense", m.MaxDense, defaultDense, 1, math.MaxInt)
	m.MaxBytes = fields.Positive("MaxBytes", m.MaxBytes, defaultBytes)
	if err := fields.Err(); err != nil {
		return Result{}, err
	}
	// Auto's own metric needs no check, and would cost memory.
	if err := m.withParts(Descent{Metric: metric.Diagonal{}}).check(len(x0), settings); err != nil {
		return Result{}, err
	}
	a := &autoRun{Auto: m, gate: gate, settings: settings, stages: NewStages(gate, settings), n: len(x0), best: Point{X: x0}, unproved: math.Inf(1)}
	a.plan()
	if a.end == nil && a.result.Status == Stalled {
		a.result.Reason = ceasedReason
	}
	return a.stages.Finish(a.result, a.end)
}
