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
