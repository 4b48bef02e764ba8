package gate

import (
	"errors"
	"slices"
)

// Branch returns the gate of another run on g's source, which knows nothing of g's
// records. g serves no evaluation until it has merged the branch.
func (g *Gate) Branch(start []float64, budget int) *Gate {
	c := g.config
	c.Start, c.Budget = slices.Clone(start), min(budget, g.Left())
	c.Box.Clip(c.Start)
	b := New(g.ctx, g.source, c)
	if b.failure = g.failure; g.valuesOnly {
		b.IgnoreSubgradients()
	}
	return b
}

// Merge takes over a branch's count and best record, and the error that has ended it, unless
// that concerns the branch alone. It reports whether the branch could start.
func (g *Gate) Merge(b *Gate) (started bool) {
	had := g.best.Exists()
	if g.evaluations += b.evaluations; b.best.Exists() {
		var r Record
		answer := b.Answer()
		if r.Set(&answer); !had {
			g.first, g.firstSlope = b.first, b.firstSlope
		}
		g.maskFixed(&r)
		if g.keep(&r, r.Usable()); errors.Is(b.failure, ErrTarget) {
			g.setBest(&r)
			g.singular = nil
		} else if had && !b.best.Usable() {
			return false
		}
	}
	if g.audit.steepest = max(g.audit.steepest, b.audit.steepest); b.valuesOnly {
		g.IgnoreSubgradients()
	}
	if !errors.Is(b.failure, ErrBudget) {
		g.failure = b.failure
	}
	return true
}
