package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/primal"
)

// ErrNonFinite is what a [Gate] returns for a point where x, f or g is NaN or
// infinite, or ‖g‖² overflows. The run can go on, with a shorter step.
var ErrNonFinite = errors.New("solvers: non-finite point, value or subgradient")

// Gate is a method's only way to the oracle. It keeps the budget, honours
// cancellation, shields the method's buffers, screens out non-finite values and
// remembers the lowest point. It serves one goroutine at a time.
//
// It never calls the oracle outside the bounds. A point beyond them is reflected
// into the box, and the subgradient back, so a method that knows nothing of bounds
// minimizes a mirrored f with the same minimum. The entries of fixed variables are zero.
type Gate struct {
	ctx    context.Context
	oracle bundle.Oracle

	budget, evaluations int
	failure             error // what ended the run for good
	target              *float64

	box      *box  // nil without bounds
	mirrored []int // the variables that the latest point had reflected

	// constraints is nil without any. With them, the method runs behind a gate of its
	// own, on the penalty function, and that gate judges the values.
	constraints *constraints

	// The lowest point with a usable subgradient, or else the start, as the oracle saw it.
	best, bestSubgradient []float64
	lowest                float64
	loan                  loan
	// singular is the lowest point of all, if its subgradient is not finite.
	singular *Point

	start             []float64
	first, firstSlope float64 // f and ‖g‖ there
	latest            float64 // the latest finite f
	stageTolerance    float64 // of the latest stage, which is its method's own
	audit             audit
	primal            *primal.Recovery // nil unless asked for

	// The oracle finds demand in its context. pending is for the next evaluation.
	demand, pending bundle.Demand

	pass     kernel.Pass
	scratch  []float64 // the oracle's own copy of x
	held     []float64 // the oracle's g at the fixed variables
	square   float64
	unfolded Point // the latest evaluation as the oracle saw it, for primal
}

// newGate returns the gate of a run from x0, which lies in the box.
func newGate(ctx context.Context, oracle bundle.Oracle, x0 []float64, bounds *box, settings Settings) *Gate {
	g := &Gate{
		oracle: oracle, budget: settings.MaxEvaluations, target: settings.Target, box: bounds, pending: exactly,
		start: slices.Clone(x0), best: slices.Clone(x0), lowest: math.NaN(),
		audit: audit{valueNoise: settings.ValueNoise, subgradientNoise: settings.SubgradientNoise, tolerance: settings.Tolerance},
	}
	g.ctx = bundle.WithDemand(ctx, &g.demand)
	g.primal = primal.New(settings.Primal, g.start, settings.Lower, settings.Upper)
	return g
}

// Evaluations returns the number of oracle calls so far.
func (g *Gate) Evaluations() int { return g.evaluations }

// Evaluate returns f(x) and writes a subgradient into subgradient. After any
// error but [ErrNonFinite] the run is over, and the method returns that error;
// [Minimize] turns a spent budget into a [Status].
func (g *Gate) Evaluate(x, subgradient []float64) (float64, error) {
	asked := g.takeDemand()
	if g.budget-g.evaluations == auditCost && g.constraints == nil {
		g.auditInTime()
	}
	if g.failure == nil {
		g.failure = g.refusal(x, subgradient)
	}
	if g.failure != nil {
		return math.NaN(), g.failure
	}
	if g.scratch == nil {
		g.scratch = kernel.NewVector(len(x))
	}
	g.pass.Copy(g.scratch, x)
	g.pass.Zero(subgradient)
	if !g.finiteSquare(x) && ieee.FirstNonFinite(x) >= 0 {
		return math.NaN(), ErrNonFinite
	}

	if g.box != nil {
		g.mirrored = g.box.fold(g.scratch, g.mirrored[:0])
	}

	g.evaluations++
	g.demand = asked
	f, err := g.call(subgradient)
	if err != nil {
		g.failure = fmt.Errorf("solvers: the oracle failed at evaluation %d: %w", g.evaluations, err)
		if errors.Is(err, ErrStop) {
			g.evaluations--
		}
		return math.NaN(), g.failure
	}
	if !g.demand.Coarse {
		g.sample(x, f, subgradient)
	} else if !(f > asked.Target) {
		return g.askAgain(asked, x, subgradient)
	}
	if g.box != nil {
		g.held = g.held[:0]
		for _, i := range g.box.fixed {
			g.held = append(g.held, subgradient[i])
		}
		g.box.unfold(subgradient, g.mirrored)
	}
	usable := g.finiteSquare(subgradient) && ieee.Finite(f)
	if g.evaluations == 1 {
		g.first, g.firstSlope = f, math.Sqrt(g.square)
	}
	if usable {
		g.latest, g.audit.steepest = f, max(g.audit.steepest, g.square)
	}
	if usable && g.primal != nil && g.constraints == nil {
		g.failure = g.recordPrimal(x, f, subgradient)
	}
	g.remember(x, f, subgradient, usable)

	switch {
	case g.constraints == nil && g.onTarget(f):
		g.failure = halt{TargetReached}
	case !usable && g.evaluations == 1:
		g.failure = startError(f, subgradient)
	case !usable:
		return f, ErrNonFinite
	case g.constraints == nil && g.bottomless(f):
		g.failure = halt{Unbounded}
	}
	return f, g.failure
}

// call is one evaluation: the only call of f, and of every constraint, at g.scratch.
func (g *Gate) call(subgradient []float64) (float64, error) {
	if g.constraints != nil {
		return g.constraints.evaluate(g.ctx, g.oracle, g.scratch, subgradient)
	}
	return g.oracle.Evaluate(g.ctx, g.scratch, subgradient)
}

// bottomless reports whether f is so low that the function counts as unbounded.
func (g *Gate) bottomless(f float64) bool { return f < -1e100*max(1, math.Abs(g.first)) }

// remember keeps the latest evaluation if it is the lowest.
func (g *Gate) remember(x []float64, f float64, subgradient []float64, usable bool) {
	switch {
	case g.evaluations == 1 || usable && f < g.lowest:
		if g.bestSubgradient == nil {
			g.bestSubgradient = kernel.NewVector(len(x))
		}
		g.lowest = f
		g.setLowest(x, subgradient)
		if g.singular != nil && f <= g.singular.F {
			g.singular = nil
		}
	case !usable && ieee.Finite(f) && f < g.lowestPoint().F:
		g.singular = &Point{X: make([]float64, len(x)), F: f, Subgradient: make([]float64, len(x))}
		g.copyLatest(g.singular.X, g.singular.Subgradient, x, subgradient)
	}
}

// recordPrimal takes in the subproblem solution of the latest evaluation.
func (g *Gate) recordPrimal(x []float64, f float64, subgradient []float64) error {
	if g.box != nil {
		p := &g.unfolded
		p.X, p.Subgradient = sized(p.X, len(x)), sized(p.Subgradient, len(x))
		g.copyLatest(p.X, p.Subgradient, x, subgradient)
		x, subgradient = p.X, p.Subgradient
	}
	if err := g.primal.Record(x, f, subgradient, !(f >= g.lowest)); err != nil {
		return fmt.Errorf("solvers.Settings.Primal, at evaluation %d, %w", g.evaluations, err)
	}
	return nil
}

// copyLatest copies the latest evaluation, and turns the method's view of it into the oracle's.
func (g *Gate) copyLatest(toX, toSubgradient, x, subgradient []float64) {
	g.pass.Copy(toX, x)
	g.pass.Copy(toSubgradient, subgradient)
	g.pass.Run()
	if g.box != nil {
		g.mirrored = g.box.fold(toX, g.mirrored[:0])
		g.box.unfold(toSubgradient, g.mirrored)
		for k, i := range g.box.fixed {
			toSubgradient[i] = g.held[k]
		}
	}
}

// lowestPoint returns the lowest point evaluated, in the gate's own memory.
func (g *Gate) lowestPoint() Point {
	if g.singular != nil {
		return *g.singular
	}
	return Point{X: g.best, F: g.lowest, Subgradient: g.bestSubgradient}
}

// copyLowest makes p the lowest point that a method can go on from, as Evaluate
// would return it. Its value is g.lowest.
func (g *Gate) copyLowest(p *Point) {
	p.Set(&Point{X: g.best, F: g.lowest, Subgradient: g.bestSubgradient})
	if g.box != nil {
		g.box.unfold(p.Subgradient, nil)
	}
}

// refusal returns the reason, if any, not to call the oracle again.
func (g *Gate) refusal(x, subgradient []float64) error {
	switch n := len(g.best); {
	case g.ctx.Err() != nil:
		return g.ctx.Err()
	case g.evaluations >= g.budget:
		return halt{EvaluationLimit}
	case len(x) != n || len(subgradient) != n:
		return fmt.Errorf("solvers: the method passed vectors of lengths %d and %d, but n = %d", len(x), len(subgradient), n)
	}
	return nil
}

// statusOf returns the status of a run that err has ended.
func (g *Gate) statusOf(err error) Status {
	var end halt
	switch {
	case errors.As(err, &end):
		return end.status
	case errors.Is(err, ErrStop):
		return Stopped
	case errors.Is(err, ErrNonFinite) && g.failure == nil:
		return NonFinite
	case g.ctx.Err() != nil && errors.Is(err, g.ctx.Err()):
		return Canceled
	}
	return Failed
}

// finiteSquare runs the queued pass, and reports whether ‖v‖² is finite.
func (g *Gate) finiteSquare(v []float64) bool {
	g.pass.Dot(&g.square, v, v)
	g.pass.Run()
	return ieee.Finite(g.square)
}

func startError(f float64, subgradient []float64) error {
	if !ieee.Finite(f) {
		return fmt.Errorf("solvers: the value f is %g at the start x0; it must be finite", f)
	}
	if i := ieee.FirstNonFinite(subgradient); i >= 0 {
		return fmt.Errorf("solvers: the subgradient g[%d] is %g at the start x0; it must be finite", i, subgradient[i])
	}
	return errors.New("solvers: the subgradient's squared norm overflows at the start x0; scale f down")
}
