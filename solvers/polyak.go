package solvers

import (
	"github.com/bundlekit/bundlekit/internal/firstorder"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/probe"
)

// Polyak is a subgradient method for maxima of many pieces, such as a Chebyshev fit with
// thousands of variables. It aims at the level f_low − δ, below the lowest value so far. A step
// projects x on the half-space in which the latest linearization is below that level (Polyak 1969),
// and then on those of earlier linearizations in turn, each with an overshoot of a half.
// That costs O(n) a step, and so sparse subgradients are revisited more often.
//
// δ starts at a tenth of what the run has gained. Every 100 steps it doubles if f_low has fallen by δ/2,
// and halves if by less than δ/10, and the units are fitted to the stored slopes. The method ends as
// [Stalled] once δ has halved ten times in a row or is below [Findings.Gap], if its first 700 steps
// gain next to nothing, or if most steps must be shortened. It has no test of convergence.
type Polyak struct {
	MaxBytes float64 // the memory for its linearizations; default 400 MiB
	// IfManyPieces first tests whether f looks like such a maximum, in up to 22 evaluations, and takes no step if not.
	IfManyPieces bool
}

// Run implements [Method].
func (m Polyak) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Polyak")
	if m.MaxBytes = fields.Positive("MaxBytes", m.MaxBytes, defaultBytes); fields.Err() != nil {
		return Result{}, fields.Err()
	}
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		return t.measured(func() (err error) {
			s, suits := t.shared, true
			if m.IfManyPieces {
				s.Gate.Aside(func() { suits, err = probe.ManyPieces(s.Gate, s.Best, s.Units, s.Scale.Variation) })
			}
			if !suits || err != nil {
				return err
			}
			return firstorder.Project(s, t.event("Polyak steps"), m.MaxBytes)
		})
	})
}
