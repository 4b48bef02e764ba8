package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/checkpoint"
	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/split"
)

// Method is a minimization algorithm. One value may serve many goroutines, so
// Run keeps no state in it.
type Method interface {
	// Run minimizes from x0, which it may overwrite, and evaluates only through
	// the gate. The settings have their defaults filled in.
	//
	// It returns the Status, or any error from the gate other than
	// [ErrNonFinite]. X, F and Subgradient may hold its best estimate, an evaluated
	// point. A claim of convergence is about that point, or else about the last one
	// evaluated, and under noise, declared or reported in Noise, it is the result.
	// It may give a Reason. [Minimize] fills in the rest of the Result.
	Run(gate *Gate, x0 []float64, settings Settings) (Result, error)
}

// Settings are what a run needs besides its method. The zero value works.
type Settings struct {
	Tolerance        float64 // ε, absolute except under [Auto]; default 1e-5
	MaxEvaluations   int     // default 10,000; never exceeded
	ValueNoise       float64 // known bound on the error in f; 0 when exact or unknown
	SubgradientNoise float64 // known bound on the norm of the error in g

	// Lower and Upper bound x: nil, or n entries with ±Inf for none. Equal bounds fix
	// a variable. The oracle is never called outside them, and a start outside is
	// moved to the nearest point inside. A method gets both sides or neither.
	Lower, Upper []float64

	// LinearConstraints hold at every evaluation, to rounding, and a start outside them is
	// moved to the nearest point inside. They may be redundant. If they contradict each
	// other, the run is [Infeasible] before any evaluation. A method minimizes f at the
	// projection onto them and the bounds, plus a multiple of the distance to it.
	LinearConstraints []LinearConstraint

	// Inequalities are constraints c(x) ≤ 0, and Equalities c(x) = 0, in any units.
	// They may be nonsmooth or nonconvex, and violated at the start and along the way.
	// One evaluation calls f and then each of them, at one point. Any method solves
	// them, as a series of runs on an exact penalty function, whose values and
	// subgradients are what observers see. The declared noise is that of f.
	Inequalities, Equalities []bundle.Oracle
	// FeasibilityTolerance is the largest violation of a constraint at a feasible
	// point; default 1e-6.
	FeasibilityTolerance float64

	// Convex declares that f, and each term of a sum, is convex. No default part then tilts.
	// If the answers prove otherwise, a warning says so, and nothing is claimed on its strength.
	Convex bool
	// Gap, which needs Convex, ends the run as [Converged] once F − [Result.LowerBound] is at most
	// Gap·|F|, or the Tolerance. It changes no step, so a looser one never takes longer. Multipliers
	// and Primal are then only as good as the gap. General constraints allow none.
	Gap float64

	// Workers is how many terms of a [bundle.Sum], or points of [Gate.EvaluateEach], are
	// evaluated at once; default 1. With more, they must be safe to call at once. The
	// result has the same bits for any number.
	Workers int

	// Target, if not nil, ends the run as [TargetReached] at the first feasible point
	// where f + ValueNoise is at most this. Write new(0.5).
	Target *float64

	// Checkpoint names a file that logs every evaluation. If it exists, the run replays
	// it, to the method and the observers, and goes on. With the same settings and an exact
	// oracle the run then ends as an unbroken one would. A method that asks for other
	// points starts from the best stored one. One more evaluation, which is not counted,
	// checks the oracle, and a file of another problem is refused and left intact.
	Checkpoint string

	// Primal, if not nil, asks for [Result.Primal]. It is called after each evaluation
	// with finite answers, and returns the subproblem solution behind them, always of
	// one length, or nil if that is unknown. The run copies it.
	Primal func() []float64
	// PrimalTerms names, for each entry of that solution, the term of a [bundle.Sum] that it
	// belongs to. Each term's solutions then get weights of their own. With Primal and
	// without PrimalTerms, a sum has one model for all its terms.
	PrimalTerms []int

	// Observers see every iteration, in order, on the calling goroutine.
	Observers []Observer
}

// Result is the outcome of a run.
type Result struct {
	// X is the lowest point evaluated. With ValueNoise declared, or Noise found, the
	// lowest value is only the luckiest draw, and X is the method's best estimate instead,
	// unless the run ends early and the declared bound shows that estimate to be worse.
	// With constraints it is the lowest feasible point once each violation is charged
	// for, so it does not exploit the tolerance. If there is none, see [Infeasible].
	X []float64
	F float64 // what the oracle returned at X
	// Subgradient is what the oracle returned with F. It is nil if there was no
	// evaluation, or if X is the estimate of a method that gave none.
	Subgradient []float64
	Evaluations int
	Status      Status
	Reason      string  // why the run ended, in one sentence for a user
	Noise       float64 // the bound on the error in f that the method found by itself, or 0
	// Warnings name what went wrong without ending the run, one sentence each.
	Warnings []string

	// LowerBound bounds the minimum under [Settings.Convex], and is −Inf if nothing does. It
	// is the least value, within the bounds, of a combination of the run's linearizations.
	// Where x_i has no bound, it assumes a minimizer within max(|X_i|, |X_i − x0_i|, ρ/G_i) of
	// X_i. G_i is the largest |g_i| seen, and ρ lets one subgradient fall by about |F|.
	LowerBound float64

	// Violation is the largest violation of a constraint at X.
	Violation float64
	// Multipliers estimates, for the Inequalities, the Equalities and the LinearConstraints
	// in turn, the y that make X stationary for f + Σ y_k·c_k in the box. A linear row's is
	// positive at its upper side. If the run has converged, they prove it. It is nil
	// without constraints.
	Multipliers []float64
	// Primal is a convex combination of the solutions from [Settings.Primal], or nil if
	// they are unknown, as those replayed from a checkpoint are. If the run has converged, the weights are those of the final
	// aggregate. Otherwise they are those that gave the best lower bound on f around X,
	// among the run's aggregates and other combinations of its subgradients.
	Primal []float64

	Iterations   int
	Stationarity Stationarity // at the last centre; zero for a foreign method
}

// Stationarity holds the measures behind a claim of convergence. If f is convex
// and exact, f(z) ≥ f(x) − Error − UntiltedNorm·‖z − x‖ for the centre x and all z.
type Stationarity struct {
	W            float64 // w = ξ̃ᵀDξ̃ + 2β̃
	Norm         float64 // ‖ξ̃‖
	Locality     float64 // β̃
	UntiltedNorm float64 // the norm of the same combination of untilted subgradients
	Error        float64 // the linearization error of that combination
}

// Minimize runs a method on the oracle from x0, which it leaves unchanged. A nil
// method means [Auto].
//
// Reaching a limit or stalling is a [Status] with a nil error. Bad arguments, a
// failed oracle or part and a cancelled context are errors, and the Result still
// holds the best point found. A panic in the oracle reaches the caller.
//
// Any method's claim of convergence becomes [Stalled] if the run has seen a point
// lower by more than the tolerance, or if the oracle's subgradients contradict its
// values. Where the run casts doubt on them, up to 10 evaluations go into checking.
func Minimize(ctx context.Context, oracle bundle.Oracle, x0 []float64, method Method, settings Settings) (Result, error) {
	r, err := newRun(ctx, oracle, x0, method, settings)
	if err != nil {
		return failedAt(x0, err)
	}
	if result, err := r.enterRows(); result != nil {
		return *result, err
	}
	if settings.Checkpoint == "" {
		g := r.open(r.oracles, r.config.Start, 0)
		return g.conclude(r.solve(g))
	}
	log, err := checkpoint.OpenLog(settings.Checkpoint, r.oracles, r.config)
	if err != nil {
		return failedAt(r.config.Start, err)
	}
	g, result, err := r.resume(log)
	g.confirm = func(claim *Result) error { return r.confirm(g, log, claim) }
	result, err = g.conclude(result, err)
	warnings, closing := log.Close()
	if result.Warnings = append(result.Warnings, warnings...); err == nil && closing != nil {
		result.Status, result.Reason, err = Failed, errorReason(closing), closing
	}
	return result, err
}

func failedAt(x0 []float64, err error) (Result, error) {
	return Result{X: slices.Clone(x0), F: math.NaN(), LowerBound: math.Inf(-1), Status: Failed, Reason: errorReason(err)}, err
}

// run is the checked arguments of Minimize.
type run struct {
	ctx      context.Context
	oracles  *gate.Oracles
	config   gate.Config
	method   Method
	settings Settings
}

func newRun(ctx context.Context, oracle bundle.Oracle, x0 []float64, method Method, settings Settings) (*run, error) {
	s, err := settings.withDefaults()
	box, badBounds := feasible.NewBox(s.Lower, s.Upper, len(x0))
	if err = errors.Join(checkProblem(oracle, x0), err, badBounds); err != nil {
		return nil, err
	}
	if m := len(s.Inequalities) + len(s.Equalities); m > maxConstraintNumbers/len(x0) {
		return nil, fmt.Errorf("solvers: %d general constraints on %d variables are over the limit of %d for their product; give linear ones as LinearConstraints", m, len(x0), maxConstraintNumbers)
	}
	if method == nil {
		method = Auto{}
	}
	start := slices.Clone(x0)
	if s.Lower, s.Upper = nil, nil; box != nil {
		s.Lower, s.Upper = box.Lower, box.Upper
		box.Clip(start)
	}
	return &run{
		ctx: split.With(ctx, &split.Request{Workers: s.Workers}), method: method, settings: s, oracles: &gate.Oracles{Objective: oracle, Constraints: slices.Concat(s.Inequalities, s.Equalities)},
		config: gate.Config{
			Start: start, Box: box, Budget: s.MaxEvaluations, Target: s.Target, Primal: s.Primal, PrimalTerms: s.PrimalTerms, Convex: s.Convex, Gap: s.Gap,
			Tolerance: s.Tolerance, ValueNoise: s.ValueNoise, SubgradientNoise: s.SubgradientNoise,
			Inequalities: len(s.Inequalities), Equalities: len(s.Equalities), Feasibility: s.FeasibilityTolerance,
		},
	}, nil
}

// open returns the gate to a source, for a run that has had some evaluations already.
func (r *run) open(source gate.Source, start []float64, earlier int) *Gate {
	c := r.config
	c.Start, c.Budget = start, max(c.Budget-earlier, 1)
	in := gate.New(r.ctx, source, c)
	return newGate(in, &relay{observers: r.settings.Observers, gate: in, budget: r.config.Budget, earlier: earlier})
}

// solve runs the method from the gate's start.
func (r *run) solve(g *Gate) (Result, error) {
	if len(r.oracles.Constraints)+len(r.config.Rows) > 0 {
		return g.minimizeConstrained(r.method, r.settings)
	}
	return g.minimize(r.method, g.in.Config().Start, r.settings)
}

func (s Settings) withDefaults() (Settings, error) {
	fields := param.Of("solvers.Settings")
	s.Tolerance = fields.Positive("Tolerance", s.Tolerance, 1e-5)
	s.MaxEvaluations = fields.Int("MaxEvaluations", s.MaxEvaluations, 10_000, 1, math.MaxInt)
	if tolerance := fields.Positive("FeasibilityTolerance", s.FeasibilityTolerance, 1e-6); len(s.Inequalities)+len(s.Equalities) > 0 {
		s.FeasibilityTolerance = tolerance
	}
	s.Workers = fields.Int("Workers", s.Workers, 1, 1, math.MaxInt)
	fields.NonNegative("ValueNoise", s.ValueNoise)
	fields.NonNegative("SubgradientNoise", s.SubgradientNoise)
	if fields.NonNegative("Gap", s.Gap); s.Gap > 0 && !s.Convex {
		return s, errors.New("solvers.Settings.Gap needs Convex, as only a convex f has a lower bound to measure it by")
	}
	if s.Gap > 0 && (s.SubgradientNoise > 0 || len(s.Inequalities)+len(s.Equalities) > 0) {
		return s, errors.New("solvers.Settings.Gap needs a lower bound, and there is none with SubgradientNoise, Inequalities or Equalities")
	}
	if s.PrimalTerms != nil && s.Primal == nil {
		return s, errors.New("solvers.Settings.PrimalTerms needs Primal, whose entries it assigns to terms")
	}
	if s.Target != nil && math.IsNaN(*s.Target) {
		return s, errors.New("solvers.Settings.Target is NaN; it must be a number, or nil for none")
	}
	if i := slices.Index(s.Observers, nil); i >= 0 {
		return s, fmt.Errorf("solvers.Settings.Observers[%d] is nil", i)
	}
	for field, oracles := range map[string][]bundle.Oracle{"Inequalities": s.Inequalities, "Equalities": s.Equalities} {
		if k := slices.IndexFunc(oracles, isNil); k >= 0 {
			return s, fmt.Errorf("solvers.Settings.%s[%d] is nil", field, k)
		}
	}
	return s, fields.Err()
}

func checkProblem(oracle bundle.Oracle, x0 []float64) error {
	if isNil(oracle) {
		return errors.New("solvers: the oracle is nil")
	}
	if len(x0) == 0 {
		return errors.New("solvers: x0 is empty; it needs at least one entry")
	}
	if i := ieee.FirstNonFinite(x0); i >= 0 {
		return fmt.Errorf("solvers: x0[%d] is %g; it must be finite", i, x0[i])
	}
	return nil
}

// isNil also knows a nil function, such as a [bundle.Func], in an interface.
func isNil(oracle bundle.Oracle) bool {
	v := reflect.ValueOf(oracle)
	return oracle == nil || v.Kind() == reflect.Func && v.IsNil()
}
