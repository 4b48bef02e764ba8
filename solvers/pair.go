package solvers

import "github.com/bundlekit/bundlekit/steprule"

// formPair describes the step to the metric, while the old centre is at hand.
func (l *loop) formPair() {
	e, p := l.Element, &l.pair
	p.S, p.Norm = l.Step, l.steering().SlopeNorm
	slope := e.Subgradient
	if l.Verdict != steprule.Serious {
		// The skip test keeps D definite only for s = t·d, which y − x is not once
		// the step nears the rounding error of x.
		l.pass.Combine(l.Direction, []float64{l.Trial.T}, l.Direction)
		p.S, slope = l.Direction, e.Slope
	}
	l.pass.Combine(p.U, []float64{1, -1}, slope, l.Centre.Subgradient)
	if l.bounds.holds() {
		l.pass.Run()
		l.bounds.mask(p.U, p.S)
	}
	l.pass.Dot(&l.dots[0], p.S, p.U)
	l.pass.Dot(&l.dots[1], p.U, p.U)
	l.pass.Run()
	p.SS, p.SU, p.UU = e.Distance*e.Distance, l.dots[0], l.dots[1]
	p.T, p.Slope, p.Shift, p.PredictedDescent = l.Trial.T, l.Slope, l.Metric.Shift(), l.PredictedDescent
	if scale := l.Metric.Scale(); scale != 1 {
		p.T, p.Slope, p.Shift, p.PredictedDescent = p.T*scale, p.Slope/scale, p.Shift/scale, p.PredictedDescent/scale
	}
	p.Change, p.Locality, p.Error = l.Trial.Value-l.F, e.Locality, e.Error
	p.From, p.To, p.Sources, p.Weights = l.Centre.ID, e.ID, p.Sources[:0], l.Combination.Weights
	for _, source := range l.Combination.Elements {
		p.Sources = append(p.Sources, source.ID)
	}
	if l.bounds.holds() {
		p.Slope, p.From, p.To, p.Sources, p.Weights = l.bounds.slope, 0, 0, p.Sources[:0], nil
	}
}

func (l *loop) updateMetric() {
	l.pair.NullSteps, l.pair.Aggregate = l.NullSteps, l.store.Aggregate()
	if l.pair.Serious() {
		l.pair.To = l.pair.Aggregate.ID
	} else if l.bounds.holds() {
		l.pair.Aggregate = l.bounds.liftedCombination()
	}
	l.Metric.Update(&l.pair)
	l.fresh = false
}
