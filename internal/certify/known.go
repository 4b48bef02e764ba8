package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/steprule"
)

// A known cut or ray may enter the hull knownPasses times in a row, on average. Once evaluations
// have taken over, knownPerCut recalled ones may follow each, which bounds the work of a step.
const knownPasses, knownPerCut = 4, 2

// recall takes up the latest evaluations whose cuts are within the gap. If f is convex they hold
// from any distance, and so does the run's best combination: a recovered primal solution that
// is feasible and closes the gap is a proof. If f only looks polyhedral, the distant ones
// that would help show where to evaluate.
func (c *certifier) recall() error {
	c.convex = c.gate.Convex()
	for _, r := range c.gate.Recent() {
		step := floats.SubTo(c.scaled, r.X, c.Centre.X)
		e := cut{error: c.Centre.F - r.F + kernel.Dot(step, r.Subgradient), distance: math.Sqrt(kernel.Dot(step, step)), sweep: r.Change(c.Centre)}
		near := c.units.Length(step, step) <= c.reach
		if !(math.Abs(e.error)+4*ieee.Rounding(e.sweep) <= c.gap) || !near && !c.convex && !c.polyhedral {
			continue
		}
		if e.subgradient, e.primal = slices.Clone(r.Subgradient), slices.Clone(r.Cut); c.convex {
			e.sweep = 0
		} else if !near {
			e.far = slices.Clone(r.X)
		}
		if c.known = append(c.known, e); e.far == nil {
			c.note(e.subgradient)
		}
	}
	if c.gate.Bounding() != nil {
		c.recallBest()
	}
	if len(c.known) == 0 {
		return nil
	}
	c.holdAll()
	c.reweigh()
	return c.bringNear()
}

// recallBest takes up the run's best combination if that is a proof as it stands. What
// rounding has left of its slopes, no other cut could cancel.
func (c *certifier) recallBest() {
	whole, slopes, below := c.gate.Primal().Tightest(c.Centre.X, c.Centre.F)
	for i, v := range slopes {
		if !(math.Abs(v) <= cancellation/4*c.slopes[i] || c.held != nil && c.stops(i, v)) {
			return
		}
	}
	if below <= c.gap {
		c.known = append(c.known, cut{subgradient: slopes, error: below, primal: whole})
	}
}

// bringNear replaces the distant cuts that a shortest combination uses by those from close by,
// in the same directions, and drops the rest. For a convex f they are the same cuts.
func (c *certifier) bringNear() error {
	isFar := func(e cut) bool { return e.far != nil }
	if !slices.ContainsFunc(c.known, isFar) {
		return nil
	}
	for again := true; again; again = c.nearlyCancels() && c.release() {
		c.addKnown(knownPasses * len(c.known))
		c.combine()
	}
	members, _ := c.hull.Members()
	c.known, members = slices.DeleteFunc(c.known, isFar), slices.Clone(members)
	c.hull.Clear()
	for _, e := range members {
		if e.far == nil {
			continue
		}
		floats.SubTo(c.Direction, e.far, c.Centre.X)
		share, err := c.look()
		if err != nil || c.lower {
			return err
		}
		if err = c.reporter.Report(steprule.Null); err != nil {
			return err
		}
		if share <= 1 {
			found := c.trialCut()
			found.subgradient, found.primal = slices.Clone(found.subgradient), slices.Clone(found.primal)
			c.known = append(c.known, found)
			c.note(found.subgradient)
		}
	}
	c.reweigh()
	c.admit(c.newCut(cut{subgradient: c.Centre.Subgradient, primal: c.primals.centre}))
	return nil
}

// addKnown adds known cuts and rays to the hull for as long as one shortens the combination.
func (c *certifier) addKnown(most int) {
	const slack = 1e-10 // of a cosine
	for last := math.Inf(1); most > 0 && (c.cone != nil || c.hull.Len() < c.capacity-1); most-- {
		c.hull.Shortest(c.short)
		square := kernel.Dot(c.short, c.short)
		if square >= last || c.nearlyCancels() {
			return
		}
		best, least := -1, -slack*math.Sqrt(square)
		floats.MulTo(c.scaled, c.short, c.weights)
		for j := range c.known {
			slope := kernel.Dot(c.known[j].subgradient, c.scaled)
			if c.known[j].ray == 0 {
				slope -= square
			}
			if slope /= c.known[j].norm; slope < least {
				best, least = j, slope
			}
		}
		if last = square; best < 0 {
			return
		}
		c.admit(c.newCut(c.known[best]))
	}
}
