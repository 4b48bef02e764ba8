// Package gate is the way of every evaluation. A point passes the budget and the box,
// and a [Source] answers for it. The [Record] then passes the audit, the recovery of
// primal solutions and the choice of the best point, and may end the run.
package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/polyhedron"
	"github.com/bundlekit/bundlekit/internal/primal"
)

// ErrNonFinite is for a point where x or an answer is not finite. The run can go on.
var ErrNonFinite = errors.New("solvers: non-finite point, value or subgradient")

// These end a run with a status.
var (
	ErrStop          = errors.New("solvers: asked to stop")
	ErrBudget        = errors.New("solvers: the run has ended: evaluation-limit")
	ErrTarget        = errors.New("solvers: the run has ended: target-reached")
	ErrContradiction = errors.New("solvers: the run has ended: the subgradients contradict the values")
	ErrUnbounded     = errors.New("solvers: the run has ended: unbounded")
)

// UnlessNonFinite returns err if it ends the run, and else nil.
func UnlessNonFinite(err error) error {
	if errors.Is(err, ErrNonFinite) {
		return nil
	}
	return err
}

// Config is what a gate knows of its run. Its slices are read-only.
type Config struct {
	Start []float64
	Box   *feasible.Box
	// A source in front of the gate keeps to the rows, and the gate keeps its audit to them.
	Rows       []polyhedron.Row
	Polyhedron *polyhedron.Polyhedron // of the rows and the box; nil without rows
	Budget     int
	Target     *float64

	Tolerance, ValueNoise, SubgradientNoise float64

	Inequalities, Equalities int
	Feasibility              float64 // the largest violation at a feasible point

	Convex      bool
	Gap         float64
	Primal      func() []float64
	PrimalTerms []int
}

// Gate stands between a method and a source. It serves one goroutine at a time.
type Gate struct {
	ctx    context.Context
	source Source
	config Config
	parent *Gate // from whose records the source makes its own, or nil

	evaluations, aside int
	failure            error // what has ended the run
	latest             *Record
	valuesOnly         bool

	mirror
	keeper
	splitter
	precision precision
	memory    memory
	audit     audit
	auditor   *Gate // whose audit counts: g itself as a rule, or nil for none
	primal    *primal.Recovery
	convexity *convexity // nil unless f is declared convex

	first, firstSlope float64       // f and ‖g‖ at the first evaluation
	demand, pending   bundle.Demand // the one in the source's context, and the next

	pass    kernel.Pass
	scratch []float64
	square  float64
}

// New returns the gate of a run whose start lies in the box.
func New(ctx context.Context, source Source, c Config) *Gate {
	g := &Gate{
		source: source, config: c, pending: exactly, latest: NewRecord(len(c.Start), c.Inequalities, c.Equalities),
		audit: audit{valueNoise: c.ValueNoise, subgradientNoise: c.SubgradientNoise, tolerance: c.Tolerance},
	}
	g.ctx, g.best.X, g.best.F = bundle.WithDemand(ctx, &g.demand), slices.Clone(c.Start), math.NaN()
	if g.ranking.Tolerance = c.Feasibility; !g.constrained() || c.Polyhedron != nil {
		g.auditor = g
	}
	if c.Convex {
		g.convexity = &convexity{root: g}
	}
	recovery := primal.Config{Read: c.Primal, Start: c.Start, Convex: g.Convex(), Gap: c.Gap > 0}
	if c.Box != nil {
		recovery.Lower, recovery.Upper = c.Box.Lower, c.Box.Upper
	}
	g.primal = primal.New(recovery)
	return g
}

// Derive returns the gate to a function that a source makes from g's records, one for each of
// its own. It has no constraints and no target, and leaves g a reserve of evaluations.
func (g *Gate) Derive(source Source, reserve int) *Gate {
	c := g.config
	c.Budget, c.Target, c.Inequalities, c.Equalities, c.Convex = g.Left()-reserve, nil, 0, 0, false
	derived := New(g.ctx, source, c)
	derived.parent = g
	return derived
}

// Extend is [Gate.Derive] for a function that extends g's from its polyhedron to all of space.
// Its slopes need not match its values, so g's audit stands for its own.
func (g *Gate) Extend(source Source, reserve int) *Gate {
	c := g.config
	if c.Polyhedron == nil {
		return g.Derive(source, reserve)
	}
	c.Budget, c.Target, c.Inequalities, c.Equalities, c.Box = g.Left()-reserve, nil, 0, 0, nil
	c.Convex = g.Convex() // Its cuts bound f on the polyhedron.
	extended := New(g.ctx, source, c)
	if extended.auditor, extended.parent = g, g; c.Convex {
		extended.convexity, g.convexity.extended = g.convexity, extended
	}
	return extended
}

// Config returns what the gate was made with.
func (g *Gate) Config() Config { return g.config }

// Box returns the bounds, or nil.
func (g *Gate) Box() *feasible.Box { return g.config.Box }

// Bounds is Box, or in an extension the box of the polyhedron.
func (g *Gate) Bounds() *feasible.Box { return cmp.Or(g.auditor, g).config.Box }

// Primal returns the recovery of primal solutions, which is nil unless asked for.
func (g *Gate) Primal() *primal.Recovery { return g.primal }

// Evaluations returns the number of answers so far.
func (g *Gate) Evaluations() int { return g.evaluations }

// Left returns the evaluations that the budget still allows.
func (g *Gate) Left() int { return g.config.Budget - g.evaluations }

// Err returns the error that has ended the run, or nil.
func (g *Gate) Err() error { return g.failure }

// Context returns the run's context.
func (g *Gate) Context() context.Context { return g.ctx }

// Canceled reports whether err is that of the run's context.
func (g *Gate) Canceled(err error) bool { return g.ctx.Err() != nil && errors.Is(err, g.ctx.Err()) }

// Latest returns the latest record. It shares the vectors that Evaluate was given.
func (g *Gate) Latest() *Record { return g.latest }

// Random returns a generator that depends only on how far the run has come.
func (g *Gate) Random() *rand.Rand { return rand.New(rand.NewPCG(1, uint64(g.evaluations-g.aside))) }

// Aside runs a test whose evaluations do not count for [Gate.Random], so that one which finds
// nothing leaves the rest of the run as it would have been.
func (g *Gate) Aside(test func()) {
	before := g.evaluations
	test()
	g.aside += g.evaluations - before
}

// IgnoreSubgradients takes them all for zero from now on, and ends the audit.
func (g *Gate) IgnoreSubgradients() { g.valuesOnly, g.audit = true, audit{settled: true} }

func (g *Gate) constrained() bool { return len(g.latest.C) > 0 }

// Evaluate returns f(x) and writes a subgradient, both of f reflected at the bounds.
// After any error but [ErrNonFinite] the run is over.
func (g *Gate) Evaluate(x, subgradient []float64) (float64, error) {
	asked := g.takeDemand()
	if g.Left() == AuditCost && g.auditor == g {
		g.auditInTime()
	}
	if g.failure == nil {
		g.failure = g.refusal(x, subgradient)
	}
	if g.failure != nil {
		return math.NaN(), g.failure
	}
	r := g.latest
	if !g.prepare(r, x, subgradient) {
		return math.NaN(), ErrNonFinite
	}
	if g.failure = g.ask(r, asked); g.failure != nil {
		return math.NaN(), g.failure
	}
	if g.demand.Coarse && !(r.F > asked.Target) {
		return g.askAgain(asked, x, subgradient)
	}
	usable := g.takeIn(r)
	g.config.Box.Unfold(subgradient, g.mirrored)
	if g.failure == nil && !usable {
		return r.F, ErrNonFinite
	}
	return r.F, g.failure
}

// refusal returns the reason, if any, not to ask the source again.
func (g *Gate) refusal(x, subgradient []float64) error {
	switch n := len(g.config.Start); {
	case g.ctx.Err() != nil:
		return g.ctx.Err()
	case g.GapClosed():
		return ErrGap
	case g.Left() <= 0:
		return ErrBudget
	case len(x) != n || len(subgradient) != n:
		return fmt.Errorf("solvers: the method passed vectors of lengths %d and %d, but n = %d", len(x), len(subgradient), n)
	}
	return nil
}

// prepare makes r the question at x, and reports whether x is finite.
func (g *Gate) prepare(r *Record, x, subgradient []float64) bool {
	if g.scratch == nil {
		g.scratch = kernel.NewVector(len(x))
	}
	g.pass.Copy(g.scratch, x)
	g.pass.Zero(subgradient)
	if !g.finiteSquare(x) && ieee.FirstNonFinite(x) >= 0 {
		return false
	}
	r.X, r.Subgradient = g.fold(x), subgradient
	return true
}

func (g *Gate) ask(r *Record, demand bundle.Demand) error {
	g.demand = demand
	err := g.source.Answer(g.ctx, r, g.scratch)
	if g.evaluations++; err == nil {
		return nil
	}
	failure := fmt.Errorf("solvers: the oracle failed at evaluation %d: %w", g.evaluations, err)
	if errors.Is(err, ErrStop) {
		g.evaluations--
	}
	return failure
}

// takeIn passes an answer through the layers, and reports whether a method can use it.
func (g *Gate) takeIn(r *Record) (usable bool) {
	if g.vouchForTerms(r); g.valuesOnly {
		clear(r.Subgradient)
		for _, row := range r.Rows {
			clear(row)
		}
	}
	g.maskFixed(r)
	if !g.valuesOnly && !g.demand.Coarse && g.auditor == g {
		g.sample(r)
	}
	usable = g.finiteSquare(r.Subgradient) && ieee.Finite(r.F) && r.unusableConstraint() < 0
	first := !g.best.Exists()
	if first {
		g.first, g.firstSlope = r.F, math.Sqrt(g.square)
	}
	if usable {
		g.last, g.audit.steepest = r.F, max(g.audit.steepest, g.square)
		g.measurePrecision(r)
		g.checkConvexity(r)
		g.failure = g.recordPrimal(r)
		g.remember(r)
	}
	g.keep(r, usable)

	feasible := r.Violation() <= g.config.Feasibility
	switch target := g.config.Target; {
	case target != nil && feasible && ieee.Finite(r.F) && r.F+g.config.ValueNoise <= *target && !g.demand.Coarse:
		if g.failure = ErrTarget; usable {
			g.setBest(r) // which the charge for its violation may have kept it from being
			g.singular = nil
		}
	case !usable && first:
		g.failure = r.startError()
	case usable && feasible && g.Bottomless(r.F):
		g.failure = ErrUnbounded
	}
	return usable
}

// Bottomless reports whether f is so low that the function counts as unbounded.
func (g *Gate) Bottomless(f float64) bool { return f < -1e100*max(1, math.Abs(g.first)) }

func (g *Gate) recordPrimal(r *Record) error {
	if g.primal == nil {
		return nil
	}
	if err := g.primal.Record(r.X, r.F, r.Subgradient, g.improves(r)); err != nil {
		return fmt.Errorf("solvers.Settings.Primal, at evaluation %d, %w", g.evaluations, err)
	}
	return g.shareSolution(r)
}

// finiteSquare runs the queued pass, and reports whether ‖v‖² is finite.
func (g *Gate) finiteSquare(v []float64) bool {
	g.pass.Dot(&g.square, v, v)
	g.pass.Run()
	return ieee.Finite(g.square)
}
