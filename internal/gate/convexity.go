package gate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/primal"
)

// ErrGap ends a run whose lower bound is near enough to its best value.
var ErrGap = errors.New("solvers: the run has ended: the gap is closed")

// convexSlack is the share of the terms of a linearization by which it may exceed a convex f.
// It is far above rounding, as subproblems are often solved to about that accuracy.
// roundedSlack holds instead until the oracle has shown its precision, and where no claim is at stake.
const convexSlack, roundedSlack = 1e-9, 1e-5

// An answer is compared with this many before it, within a number of slopes in all.
const mostCompared, comparedSlopes = 100, 1 << 13

// convexity is the layer that holds the answers against the declaration that f is convex.
// The gates derived from one share it.
type convexity struct {
	root     *Gate // the one that sees f itself
	extended *Gate // the latest that extends f from its polyhedron, or nil

	recent    []Point // a ring of exact answers
	refutedAt int     // the evaluation that showed f not to be convex, or 0
	forgone   bool    // the latest stage or proof does without convexity
}

// checkConvexity compares an answer with the best one and the latest. A coarse value is
// only a bound from below, which no cut need respect.
func (g *Gate) checkConvexity(r *Record) {
	c := g.convexity
	if c == nil || c.root != g || c.refutedAt > 0 || g.valuesOnly {
		return
	}
	refutes := func(p Point) bool {
		return p.Subgradient != nil && (g.cutsOff(&r.Point, &p) || !g.demand.Coarse && g.cutsOff(&p, &r.Point))
	}
	if refutes(g.best.Point) || slices.ContainsFunc(c.recent, refutes) {
		c.refutedAt = g.evaluations
	}
	if c.recent == nil {
		c.recent = make([]Point, min(max(comparedSlopes/len(r.X), 1), mostCompared))
	}
	if !g.demand.Coarse {
		c.recent[g.evaluations%len(c.recent)].Set(&r.Point)
	}
}

// cutsOff reports whether the linearization at p lies above the value at q.
func (g *Gate) cutsOff(p, q *Point) bool {
	rise, terms, square := 0.0, 0.0, 0.0
	for i, slope := range p.Subgradient {
		step := q.X[i] - p.X[i]
		rise, terms, square = rise+slope*step, terms+math.Abs(slope*step), square+step*step
	}
	excess := p.F + rise - q.F - g.slack(math.Abs(p.F)+math.Abs(q.F)+terms, math.Sqrt(square))
	return excess > 0 && excess > g.roundingAt(p)+g.roundingAt(q)
}

// roundingAt returns the error in f that the size of x alone explains. The slopes at p may be
// small only because larger ones have cancelled.
func (g *Gate) roundingAt(p *Point) float64 {
	return ieee.Trusted * (p.size() + g.firstSlope*floats.Norm(p.X, 2))
}

// slack returns by how much a linearization of a convex f may seem to exceed it, at a
// distance and for terms of a size.
func (g *Gate) slack(size, distance float64) float64 {
	share := convexSlack
	if g.convexity == nil || g.precision.unknown() {
		share = roundedSlack
	}
	return share*size + 2*g.Blur(&g.best.Point) + ieee.Trusted*math.Abs(g.first) + 2*g.config.ValueNoise + g.config.SubgradientNoise*distance
}

// Concave reports whether a linearization error is too negative for a convex f. It is that of
// a subgradient of some norm, from a distance, at a value f. The run takes note if f was
// declared convex. Behind linear rows it is then always false, as the method does not see f itself.
func (g *Gate) Concave(linearization, f, norm, distance float64) bool {
	c := g.convexity
	if linearization >= 0 || c != nil && c.root != g {
		return false
	}
	// The error has been carried along from centre to centre, and has the rounding of them all.
	if excess := -linearization - g.slack(math.Abs(f)+g.Gain()+norm*distance, distance); !(excess > 0 && excess > g.roundingAt(&g.best.Point)) {
		return false
	}
	if c != nil && c.refutedAt == 0 {
		c.refutedAt = g.evaluations
	}
	return true
}

// Convex reports whether a method may take its function to be convex: f is declared so, no
// answer has refuted that, and there are no general constraints.
func (g *Gate) Convex() bool {
	c := g.convexity
	return c != nil && c.refutedAt == 0 && !c.root.constrained()
}

// Rely notes whether the claims to come rest on convexity. Until it is called, they may.
func (g *Gate) Rely(relies bool) {
	if g.convexity != nil {
		g.convexity.forgone = !relies
	}
}

// Refuted returns the evaluation that showed f not to be convex, or 0, and whether that voids a claim.
func (g *Gate) Refuted() (evaluation int, void bool) {
	if c := g.convexity; c != nil && c.refutedAt > 0 {
		return c.refutedAt, !c.forgone && !c.root.constrained()
	}
	return 0, false
}

// Bounding returns the recovery with the highest lower bound on f, or nil if none is valid.
func (g *Gate) Bounding() *primal.Recovery {
	c := g.convexity
	switch {
	case c == nil || c.refutedAt > 0 || c.root.TermsRefuted() || g.config.SubgradientNoise > 0 || g.valuesOnly || c.root.audit.contradiction:
		return nil
	case c.extended != nil && c.extended.primal.LowerBound() > c.root.primal.LowerBound():
		return c.extended.primal
	}
	return c.root.primal
}

// LowerBound returns the bound on the minimum of a convex f, or −Inf. One above the best
// value refutes convexity.
func (g *Gate) LowerBound() float64 {
	bound := g.Bounding().LowerBound() - g.config.ValueNoise - g.Blur(&g.best.Point)
	if excess := bound - g.best.F; excess > 0 && g.Concave(-excess, g.best.F, 0, 0) {
		return math.Inf(-1)
	}
	return bound
}

// GapClosed reports whether the best value is within the gap of the lower bound.
func (g *Gate) GapClosed() bool {
	c := &g.config
	return c.Gap > 0 && g.parent == nil && g.best.Exists() && g.best.F+c.ValueNoise-g.LowerBound() <= c.Gap*math.Abs(g.best.F)
}
