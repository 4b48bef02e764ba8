package solvers

import (
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// formPair describes the step to the metric, while the old centre is at hand.
// updateMetric adds the aggregate.
func (l *loop) formPair() {
	e, p := l.Element, &l.pair
	p.S, p.Norm = l.Step, l.steering().SlopeNorm
	slope := e.Subgradient
	if p.NullSteps = 0; l.Verdict != steprule.Serious {
		p.S, slope, p.NullSteps = l.exactStep(), e.Slope, l.NullSteps+1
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
	p.From, p.To, p.Aggregate, p.Sources, p.Weights = l.Centre.ID, e.ID, nil, p.Sources[:0], nil
	if l.bounds.holds() {
		p.Slope, p.From, p.To = l.bounds.slope, 0, 0
	}
}

// exactStep queues t·d and returns it. The skip test keeps D definite only for that
// s, which y − x is not once the step nears the rounding error of x.
func (l *loop) exactStep() []float64 {
	if l.Trial.T == 1 {
		return l.Direction
	}
	l.pass.Combine(l.scaledDirection, []float64{l.Trial.T}, l.Direction)
	return l.scaledDirection
}

// previewPair shows the metric a null step whose aggregate will combine three elements at most.
func (l *loop) previewPair() {
	if m, ok := l.metric.(metric.Previewer); ok && !l.weighsWhole() && !l.bounds.holds() {
		m.Preview(&l.pair, l.Aggregate, l.Element, l.Centre)
	}
}

// nameSources tells the metric what the next aggregate is made of, before the store renames the old one.
func (l *loop) nameSources() {
	if l.bounds.holds() {
		return
	}
	l.pair.Weights = l.Combination.Weights
	for _, source := range l.Combination.Elements {
		l.pair.Sources = append(l.pair.Sources, source.ID)
	}
}

func (l *loop) updateMetric() {
	l.pair.Aggregate = l.store.Aggregate()
	if l.pair.Serious() {
		l.pair.To = l.pair.Aggregate.ID
	} else if l.bounds.holds() {
		l.pair.Aggregate = l.bounds.liftedCombination()
	}
	l.Metric.Update(&l.pair)
	l.fresh = false
}
