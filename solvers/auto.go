package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/param"
)

// Auto is the default method. It needs no scaling of x or f and no choice of
// parts. It measures the problem, then runs [InexactLMBM]'s loop in [Stages],
// each with parameters in the problem's own units:
//
//   - A descent with the dense metric where dimension, budget and memory allow,
//     and with the limited memory one where not.
//   - If dense, a wide descent from a far larger D, for ill-conditioned problems,
//     given a budget of 25n evaluations.
//   - The two in turn, rescaled each time, for as long as they lower f. After
//     a round that does not, one more starts a little aside, at a seeded random point.
//   - A certificate: the full bundle, gathered close around the best point.
//
// Each stage's first iteration has an Event that says what it is and why.
//
// Auto reads Tolerance in the problem's scale. Let R be the distance from x0, and
// V be R times the slope of f a hundredth of the way back, or nearer still where f
// grows faster than a quadratic. Auto works to about ε²V/1000. It reports
// [Converged] only for ‖ξ̃‖ ≤ εV/R and β̃ ≤ εV/1000, or as small a β̃ as the spacing
// of floats near x allows. An ε above 1 counts as 1.
//
// Under noise, declared or found by evaluating again, the descent test allows
// for it, stages are compared by averaged values, and the run ends as
// [NoiseFloor].
type Auto struct {
	// MaxDense is the largest n for the dense metric; default 1000. It is used
	// only with a budget of at least 10n evaluations, or n ≤ 100.
	MaxDense int
	// MaxBytes is the memory within which the dense metric and the bundle of the
	// certificate are chosen; default 400 MiB.
	MaxBytes float64
	// Without turns devices off, to study what each one adds.
	Without AutoDevices
}

// AutoDevices names the devices of [Auto].
type AutoDevices struct {
	Scale          bool // measuring the problem; without it, x and f are taken to be of order one
	Dense          bool // the dense metric
	Extrapolation  bool // lengthening steps
	Wide           bool // the wide descent
	Restarts       bool // repeating the descents
	Slack          bool // allowing for noise in the descent test
	NoiseDetection bool // looking for noise that was not declared
	Certificate    bool // the certificate; without it, only g = 0 at x0 counts as converged
}

// Run implements [Method].
func (m Auto) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Auto")
	m.MaxDense = fields.Int("MaxDense", m.MaxDense, 1000, 1, math.MaxInt)
	m.MaxBytes = fields.Positive("MaxBytes", m.MaxBytes, 400<<20)
	if err := fields.Err(); err != nil {
		return Result{}, err
	}
	settings.Tolerance = min(settings.Tolerance, 1)
	a := &autoRun{
		Auto: m, gate: gate, settings: settings, stages: NewStages(gate, settings),
		origin: x0, noise: settings.ValueNoise,
	}
	status, err := a.solve()
	return a.stages.Finish(Result{X: a.best.X, F: a.best.F, Status: status, Stationarity: a.stationarity}, err)
}
