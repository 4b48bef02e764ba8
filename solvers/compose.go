package solvers

import (
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/split"
)

// composition is the loop's state for an [aggregation.Composer].
type composition struct {
	aggregation.Composer
	scaled  split.Terms // in the stage's variables
	ended   string      // why there are to be no more composed elements
	master  aggregation.Master
	scratch []float64
	cargo   []float64
}

// startComposing begins a model from the latest evaluation, if that has terms. Where f is
// reflected at the bounds it is not convex.
func (l *loop) startComposing() {
	composer, is := l.aggregation.(aggregation.Composer)
	if is && l.gate.Latest().Terms != nil && (l.bounds != nil || l.gate.Box() == nil) {
		l.composer = &composition{Composer: composer, scratch: l.Run.NewVector()}
		l.composer.master = l.feasibleSet()
		l.learnTerms()
	}
}

// feasibleSet returns the bounds and the linear rows, in the stage's variables.
func (l *loop) feasibleSet() aggregation.Master {
	set := aggregation.Master{Lower: l.Lower, Upper: l.Upper}
	if box := l.gate.Bounds(); box != nil && l.bounds == nil {
		set.Lower, set.Upper = l.units.Over(l.Run.NewVector(), box.Lower), l.units.Over(l.Run.NewVector(), box.Upper)
	}
	for _, row := range l.gate.Config().Rows {
		row.Value = slices.Clone(row.Value)
		for at, i := range row.Index {
			row.Value[at] *= l.units.Of(i)
		}
		set.LinearConstraints = append(set.LinearConstraints, aggregation.LinearConstraint(row))
	}
	return set
}

// learnTerms shows the composer the latest evaluation.
func (l *loop) learnTerms() {
	c, terms := l.composer, l.gate.Latest().Terms
	if c == nil || c.ended != "" {
		return
	} else if terms == nil {
		c.ended = "restart: the terms no longer add up to f"
		return
	}
	if l.units != nil {
		c.scaled.Set(terms)
		terms = &c.scaled
		l.units.Over(terms.X, terms.X)
		for i := range terms.Linear {
			terms.Linear[i] *= l.slopes[i]
		}
		for k := range terms.Values {
			terms.Values[k] /= l.value
		}
		for at, i := range terms.Index {
			terms.Slopes[at] *= l.slopes[i]
		}
	}
	if !c.Learn((*bundle.Terms)(terms)) {
		l.gate.RefuteTerms()
		c.ended = "restart: a term is not convex"
	}
}

// compose stores the composer's cut as an element at the centre.
func (l *loop) compose() error {
	c := l.composer
	if l.Samples = 0; c == nil {
		return nil
	} else if c.ended != "" {
		l.composer = nil
		l.restart(c.ended)
		return nil
	}
	along := l.store.Aggregate()
	if along.SlopeNorm <= ieee.Negligible {
		along = l.store.Centre()
	}
	l.Metric.SetScale(1)
	t := l.Metric.Product(c.scratch, 1, along) / along.SlopeNorm / along.SlopeNorm
	if !(t > 0 && ieee.Finite(t)) {
		return nil
	}
	c.master.Centre, c.master.T = l.X, t
	cut, solution := c.Compose(&c.master, l.F)
	if !(0 < c.master.T && c.master.T <= t) {
		return fmt.Errorf("solvers: aggregation %T changed T from %g to %g; it may only lower it, and keep it positive", l.Recipe.Aggregation, t, c.master.T)
	}
	if l.Metric.SetScale(c.master.T / t); len(cut.Slope) != len(l.X) {
		return fmt.Errorf("solvers: aggregation %T composed a slope of %d entries, but n = %d", l.Recipe.Aggregation, len(cut.Slope), len(l.X))
	} else if !ieee.Finite(cut.Value + kernel.Dot(cut.Slope, cut.Slope)) {
		return nil
	}
	slope := l.store.Trial().Subgradient
	copy(slope, cut.Slope)
	if l.gate.Box().Unfold(slope, nil); l.bounds == nil {
		cut.Value += addNormal(slope, c.master)
	}
	l.store.Carry(l.cargoOf(cut.Value, slope, solution))
	clear(c.scratch)
	l.store.Place(c.scratch, 0, min(cut.Value-l.F, 0))
	l.store.Tilt(c.scratch)
	l.store.Keep(c.scratch)
	l.Samples++
	return nil
}

// addNormal adds to a slope the normal of the bounds that stop its step, for a loop that
// sees none. It returns the change in the cut's value at the centre.
func addNormal(slope []float64, p aggregation.Master) (change float64) {
	for i := range p.Lower {
		free := -p.T * slope[i]
		if step := min(max(free, p.Lower[i]-p.Centre[i]), p.Upper[i]-p.Centre[i]); step != free {
			change -= (free - step) / p.T * step
			slope[i] = -step / p.T
		}
	}
	return change
}

const refutedTermWarning = "Settings.Convex is wrong: a term of the sum is not convex, so the run went on with one model for all terms."

// cargoOf returns a cut at the centre as the recovery of primal solutions has them.
func (l *loop) cargoOf(value float64, slope, solution []float64) []float64 {
	if len(solution) == 0 && !l.Run.Convex {
		return nil
	}
	c, x := l.composer, l.userPoint(l.composer.scratch, l.X)
	c.cargo = append(append(append(c.cargo[:0], value*l.value), slope...), solution...)
	slope = l.slopes.Over(c.cargo[1:][:len(x)], slope)
	for i, start := range l.gate.Config().Start {
		c.cargo[0] += slope[i] * (start - x[i])
	}
	return c.cargo
}
