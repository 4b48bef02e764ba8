package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/metric"
)

// selection is the loop's state for an [aggregation.Selector].
type selection struct {
	aggregation.Selector
	sample func([]float64) ([]*bundle.Element, error)
	qp     aggregation.QP

	previous bundle.Element // the aggregate before the selection, for observers
	shown    []*bundle.Element
}

// newSelection returns nil unless the aggregation is a selector.
func (l *loop) newSelection() *selection {
	if s, ok := l.aggregation.(aggregation.Selector); ok {
		return &selection{Selector: s, sample: l.sample}
	}
	return nil
}

// selectAggregate lets the selector choose ξ̃.
func (l *loop) selectAggregate() error {
	l.Centre, l.Aggregate, l.Element, l.Samples, l.failure = l.store.Centre(), l.store.Aggregate(), nil, 0, nil
	c, err := l.askSelector()
	if l.Revision = (aggregation.Combination{}); err == nil && l.bounds != nil {
		c, err = l.reviseOnFaces(c.Elements, l.selector.revise)
	}
	if err != nil {
		return err
	}
	if l.Revision = c; len(l.observers) > 0 && l.Aggregate != l.Centre {
		l.Revision.Elements = l.selector.preserve(c.Elements, l.Aggregate)
	}
	l.store.Combine(c.Elements, c.Weights)
	l.Aggregate = l.store.Aggregate()
	return nil
}

// askSelector calls Select. Under bounds it shows D on the face of the latest aggregate.
func (l *loop) askSelector() (aggregation.Combination, error) {
	d := l.Metric
	if b := l.bounds; b != nil {
		d = b.face.operator
		d.SetScale(l.Metric.Scale())
		defer d.SetScale(1)
		b.qp.Solve(b.solution, b.aggregate.Slope, l.X, l.Aggregate.Slope, b.complete)
		l.Metric.SetScale(1)
		d.Update(nil)
	}
	var prefetch func([][]float64)
	if l.gate.Parallel() {
		prefetch = l.prefetch
	}
	c := l.selector.Select(aggregation.Selection{
		Metric: d, Centre: l.Centre, Aggregate: l.Aggregate, Elements: l.Elements, Value: l.F, Sample: l.selector.sample,
		X: l.X, Lower: l.Lower, Upper: l.Upper, Prefetch: prefetch,
	})
	if l.failure != nil {
		return c, l.failure
	}
	if scale := d.Scale(); !(scale > 0) || !ieee.Finite(scale) {
		return c, fmt.Errorf("solvers: aggregation %T set the scale %g; it must be positive and finite", l.Recipe.Aggregation, scale)
	}
	l.Metric.SetScale(d.Scale())
	return c, l.checkWeights(c)
}

// revise weighs the selected elements again, on another face of the box.
func (s *selection) revise(d *metric.Operator, elements []*bundle.Element) aggregation.Combination {
	c, _ := s.qp.Solve(d, elements)
	return c
}

// preserve returns the elements with a copy in place of the aggregate, which the
// new one is about to overwrite.
func (s *selection) preserve(elements []*bundle.Element, aggregate *bundle.Element) []*bundle.Element {
	j := slices.Index(elements, aggregate)
	if j < 0 {
		return elements
	}
	subgradient, slope := s.previous.Subgradient[:0], s.previous.Slope[:0]
	subgradient, slope = append(subgradient, aggregate.Subgradient...), append(slope, aggregate.Slope...)
	s.previous = *aggregate
	s.previous.Subgradient, s.previous.Slope = subgradient, slope
	s.shown = append(s.shown[:0], elements...)
	s.shown[j] = &s.previous
	return s.shown
}

// sample is [aggregation.Selection.Sample]. Its first error stands, whatever the selector does.
func (l *loop) sample(offset []float64) ([]*bundle.Element, error) {
	if l.failure == nil {
		l.Samples++
		l.failure = l.storeSample(offset)
		l.Element, l.Elements = nil, l.store.Elements()
	}
	return l.Elements, l.failure
}

func (l *loop) storeSample(offset []float64) error {
	if len(offset) != len(l.X) || !ieee.AllFinite(offset) {
		return fmt.Errorf("solvers: aggregation %T asked for a sample at an offset that is not %d finite numbers", l.Recipe.Aggregation, len(l.X))
	}
	if !l.placeSample(offset) {
		return nil
	}
	l.Element = l.store.Trial()
	f, err := l.evaluate(l.point, l.Element.Subgradient)
	if err == nil {
		l.mirrorOverRidges()
		err = l.describeTrial(1, f, l.measureStep())
	}
	switch {
	case err == nil:
		l.store.Tilt(l.Step)
		l.store.Keep(l.Step)
	case errors.Is(err, ErrNonFinite), errors.Is(err, halt{Stalled}):
		return nil
	}
	return err
}

// placeSample sets y = x + offset, reflected into the box, and reports whether it differs from x.
func (l *loop) placeSample(offset []float64) bool {
	l.pass.Combine(l.point, []float64{1, 1}, l.X, offset)
	if b := l.bounds; b != nil {
		l.pass.Run()
		(&feasible.Box{Lower: b.lower, Upper: b.upper}).Fold(l.point, nil)
	}
	return l.measureStep() > ieee.Negligible
}

// prefetch is [aggregation.Selection.Prefetch]. Sample reports an offset that is amiss.
func (l *loop) prefetch(offsets [][]float64) {
	var points [][]float64
	for _, offset := range offsets {
		if len(offset) == len(l.X) && l.placeSample(offset) {
			points = append(points, l.userPoint(make([]float64, len(l.X)), l.point))
		}
	}
	l.gate.Foresee(points)
}

// measureStep sets s = y − x and returns its length.
func (l *loop) measureStep() float64 {
	l.pass.Combine(l.Step, []float64{1, -1}, l.point, l.X)
	l.pass.Dot(&l.dots[0], l.Step, l.Step)
	l.pass.Run()
	return math.Sqrt(l.dots[0])
}

// mirrorOverRidges serves where f is reflected. It brings a sample back to the centre's side of each bound from which
// f falls into the box. Reflection makes a ridge of such a bound, and gradients from its
// two sides would cancel. Where f rises from a bound they cancel rightly, as the normal
// cone allows.
func (l *loop) mirrorOverRidges() {
	b, g := l.gate.Box(), l.Element.Subgradient
	for i := 0; b != nil && l.bounds == nil && i < len(g); i++ {
		unit := 1.0
		if l.units != nil {
			unit = l.units[i]
		}
		inside := func(v float64) (folded float64, odd bool) {
			if low, high := b.Lower[i]/unit, b.Upper[i]/unit; v < low || v > high {
				return feasible.Reflect(v, low, high)
			}
			return v, false
		}
		centre, centreOdd := inside(l.X[i])
		if sample, odd := inside(l.point[i]); odd != centreOdd && g[i]*l.Step[i] < 0 {
			if l.point[i], g[i] = l.X[i]+(sample-centre), -g[i]; centreOdd {
				l.point[i] = l.X[i] - (sample - centre)
			}
		}
	}
}
