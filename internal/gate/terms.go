package gate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/split"
)

// answerObjective sets f, its subgradient, and the terms of a sum that was evaluated at r.X.
func (o *Oracles) answerObjective(ctx context.Context, r *Record, x []float64) (err error) {
	request := split.Of(ctx)
	request.Open()
	r.F, err = o.Objective.Evaluate(ctx, x, r.Subgradient)
	if r.Terms = request.Close(); r.Terms != nil && !slices.Equal(r.Terms.X, r.X) {
		r.Terms = nil
	}
	return err
}

// splitter is the layer that lets terms pass only if f is declared convex, and while they are its own.
type splitter struct {
	terms   int  // in the first usable answer
	unsplit bool // an answer has had no terms, or others than f's
	refuted bool // a term is not convex
	rest    []float64
}

// vouchForTerms takes the terms from a record unless they add up to it, as all before it
// did. What a wrapper has added within the declared noise becomes one more term. Primal
// solutions that cannot be split keep f whole too.
func (g *Gate) vouchForTerms(r *Record) {
	t := r.Terms
	if r.Terms = nil; g.unsplit || g.parent == nil && !g.config.Convex || !ieee.Finite(r.F) || t != nil && !r.Usable() {
		return
	}
	c := &g.config
	if g.unsplit = t == nil || g.valuesOnly || g.terms > 0 && len(t.Values) != g.terms || c.Primal != nil && c.PrimalTerms == nil; g.unsplit {
		return
	}
	if g.terms = len(t.Values); g.parent != nil {
		r.Terms = t // The parent has vouched for them.
		return
	}
	g.rest = kernel.Sized(g.rest, len(r.X))
	value := t.Remainder(g.rest, r.F, r.Subgradient)
	g.unsplit = !(math.Abs(value) <= c.ValueNoise+ieee.Rounding(r.F) && floats.Norm(g.rest, 2) <= c.SubgradientNoise+ieee.Rounding(r.Norm()))
	if g.unsplit {
		return
	}
	if r.Terms = t; c.ValueNoise > 0 || c.SubgradientNoise > 0 {
		t.Append(value, g.rest)
	}
}

// shareSolution gives the terms of a record the primal solution that was just read.
func (g *Gate) shareSolution(r *Record) error {
	owners, cut := g.config.PrimalTerms, g.primal.Latest()
	if r.Terms == nil {
		return nil
	} else if r.Terms.Primal, r.Terms.PrimalTerms = nil, owners; len(cut) <= 1+len(r.X) {
		return nil
	}
	solution := cut[1+len(r.X):]
	if len(solution) != len(owners) {
		return fmt.Errorf("solvers.Settings.PrimalTerms has %d entries, but Primal returned %d", len(owners), len(solution))
	} else if i := slices.IndexFunc(owners, func(k int) bool { return k < 0 || k >= g.terms }); i >= 0 {
		return fmt.Errorf("solvers.Settings.PrimalTerms[%d] is %d, but the sum has %d terms", i, owners[i], g.terms)
	}
	r.Terms.Primal = solution
	return nil
}

// RefuteTerms notes that a term is not convex, and lets no more terms pass. That may be a
// constraint's, which nobody has declared convex.
func (g *Gate) RefuteTerms() {
	if g.unsplit = true; g.parent == nil {
		g.refuted = true
	} else if !g.parent.constrained() {
		g.parent.RefuteTerms()
	}
}

// TermsRefuted reports whether a term of f has proved not to be convex.
func (g *Gate) TermsRefuted() bool { return g.refuted }
