package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers"
)

// An interruption is what befalls a run before its end.
type interruption string

const (
	uninterrupted interruption = ""
	oracleStops   interruption = "the oracle returns ErrStop"
	observerStops interruption = "an observer returns ErrStop"
	oracleFails   interruption = "the oracle fails"
	observerFails interruption = "an observer fails"
	contextEnds   interruption = "the context ends"
)

// A plan is one case of [Declaration.CheckResults]. It is small and comparable, and
// fixes the whole run.
type plan struct {
	Problem   shape
	Budget    int
	Tolerance float64

	// The bounds on the noise, and how far Target lies above f*, or 0 for no target.
	// They are in units of the objective's height.
	ValueNoise, SubgradientNoise, Target float64
	Declared                             bool // the settings have the noise

	Interruption interruption
	At           int  // the evaluation or iteration, from 1
	InConstraint bool // it is the last constraint's oracle that interrupts

	Primal     bool
	Checkpoint bool // the run keeps one, and is then resumed
}

// plans generates the cases that meet a method's assumptions.
func (d Declaration) plans() *rapid.Generator[plan] {
	return rapid.Custom(func(t *rapid.T) plan {
		p := plan{
			Problem: d.drawShape(t), Budget: pick(t, "budget", 300, 300, 1000, 60, 20, 5, 2, 1), Tolerance: pick(t, "tolerance", 1e-5, 1e-8),
			Primal: sometimes(t, "primal"), Checkpoint: sometimes(t, "checkpoint"),
		}
		if sometimes(t, "noisy") {
			level := pick(t, "level", 1e-2, 1e-6)
			p.ValueNoise, p.SubgradientNoise, p.Declared = level, pick(t, "in g", 0, level), rapid.Bool().Draw(t, "declared")
		}
		if sometimes(t, "target") {
			p.Target = pick(t, "above", 0.1, 1e-3, 100, -1)
		}
		if p.Checkpoint || sometimes(t, "interrupted") {
			p.Interruption = pick(t, "interruption", oracleStops, contextEnds, oracleFails, observerStops, observerFails, uninterrupted)
			p.At, p.InConstraint = rapid.IntRange(1, 60).Draw(t, "at"), sometimes(t, "in a constraint")
		}
		return p
	})
}

func (d Declaration) drawShape(t *rapid.T) shape {
	s := shape{
		N: rapid.IntRange(1, 6).Draw(t, "n"), Seed: rapid.Uint64Range(0, math.MaxUint32).Draw(t, "seed"),
		Flat: sometimes(t, "flat"), Kinks: pick(t, "kinks", 0, 1, 0, 3), Nonconvex: !d.Convex && sometimes(t, "nonconvex"),
		Bounded: rapid.Bool().Draw(t, "bounded"), RawUnits: sometimes(t, "raw units"),
	}
	if rapid.Bool().Draw(t, "constrained") {
		s.Inequalities, s.Equalities = pick(t, "inequalities", 1, 2, 0, 4), pick(t, "equalities", 0, 1, 0, min(2, s.N))
		s.Curved, s.Kinked = rapid.Bool().Draw(t, "curved"), sometimes(t, "kinked")
		s.Conflict = d.ForMinimum == nil && sometimes(t, "conflict") && rapid.Bool().Draw(t, "conflict")
	}
	if sometimes(t, "linear") {
		s.Rows = pick(t, "rows", 1, 2, 5)
	}
	return s
}

// settings returns all of a run's settings that are numbers. A tolerance is absolute
// for most methods, in f and in ‖g‖², so it is made to ask as much in raw units.
func (c plan) settings(p *planted) solvers.Settings {
	height := p.heights[0]
	slope := height / floats.Max(p.units)
	s := solvers.Settings{Tolerance: c.Tolerance * min(1, height, slope*slope), MaxEvaluations: c.Budget, Lower: p.lower, Upper: p.upper}
	s.LinearConstraints = p.linearConstraints()
	if c.Declared {
		s.ValueNoise, s.SubgradientNoise = c.ValueNoise*height, c.SubgradientNoise*height/floats.Min(p.units)
	}
	if c.Target != 0 {
		s.Target = new(p.minimum + c.Target*height)
	}
	return s
}
