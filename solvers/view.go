package solvers

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// view converts the iterations of a stage with units to the user's units.
type view struct {
	shown   Iteration
	loop    *loop
	largest float64 // of the units

	x, direction, step, normal []float64
	metric                     *metric.Operator
	copies                     map[*bundle.Element]*elementCopy
	lists                      [3][]*bundle.Element
}

// elementCopy is an element in the user's units, with memory for a tilted slope.
type elementCopy struct {
	bundle.Element
	tilted []float64
}

// visible returns the iteration as observers are to see it.
func (l *loop) visible() *Iteration {
	if l.units == nil {
		return &l.Iteration
	}
	if l.view == nil {
		l.view = &view{
			loop: l, largest: floats.Max(l.units), copies: map[*bundle.Element]*elementCopy{},
			x: l.Run.NewVector(), direction: l.Run.NewVector(), step: l.Run.NewVector(),
			metric: metric.NewOperator(&convertedMetric{l.Metric, l.scaling, l.Run.NewVector()}, l.Run),
		}
	}
	return l.view.update()
}

func (v *view) update() *Iteration {
	inner, u, it := &v.loop.Iteration, v.loop.units, &v.shown
	*it = *inner
	it.Scaled, it.Metric, it.Stationarity = inner, v.metric, v.loop.stationarity()
	it.X, it.Direction, it.Step = v.loop.userPoint(v.x, inner.X), u.Times(v.direction, inner.Direction), u.Times(v.step, inner.Step)
	if inner.Normal != nil {
		if v.normal == nil {
			v.normal = inner.Run.NewVector()
		}
		it.Lower, it.Upper, it.Normal = v.loop.gate.Box().Lower, v.loop.gate.Box().Upper, v.loop.slopes.Over(v.normal, inner.Normal)
	}
	unit, t := v.loop.value, &it.Trial
	for _, value := range []*float64{&it.F, &it.Slope, &it.PredictedDescent, &it.Run.Tolerance, &it.Run.ValueNoise, &t.Value, &t.Derivative, &t.Slope, &t.Locality} {
		*value *= unit
	}
	it.Length = floats.Norm(it.Direction, 2)
	v.metric.Update(nil) // so that its version changes

	it.Elements = v.convertAll(0, inner.Elements)
	it.Revision = aggregation.Combination{Elements: v.convertAll(1, inner.Revision.Elements), Weights: inner.Revision.Weights}
	it.Combination = aggregation.Combination{Elements: v.convertAll(2, inner.Combination.Elements), Weights: inner.Combination.Weights}
	it.Centre, it.Aggregate = v.convert(inner.Centre), v.convert(inner.Aggregate)
	if it.Element = v.convert(inner.Element); it.Element != nil {
		it.Element.Distance = floats.Norm(it.Step, 2)
	}
	return it
}

func (v *view) convertAll(list int, elements []*bundle.Element) []*bundle.Element {
	v.lists[list] = v.lists[list][:0]
	for _, e := range elements {
		v.lists[list] = append(v.lists[list], v.convert(e))
	}
	return v.lists[list]
}

// convert returns the copy of e. The vectors of a stored element are converted
// once, and again only when its ID changes.
func (v *view) convert(e *bundle.Element) *bundle.Element {
	if e == nil {
		return nil
	}
	l, c := v.loop, v.copies[e]
	if c == nil {
		c = &elementCopy{Element: bundle.Element{Subgradient: l.Run.NewVector()}}
		v.copies[e] = c
	}
	if c.ID == 0 || c.ID != e.ID || e == l.Element {
		c.Norm = floats.Norm(l.slopes.Over(c.Subgradient, e.Subgradient), 2)
		c.Slope, c.SlopeNorm, c.ID = c.Subgradient, c.Norm, e.ID
		if current := l.weighsWhole() || e == l.Aggregate || e == l.Element; current && e.Tilt > 0 && e.Slope != nil {
			if c.tilted == nil {
				c.tilted = l.Run.NewVector()
			}
			c.Slope = l.slopes.Over(c.tilted, e.Slope)
			c.SlopeNorm = floats.Norm(c.Slope, 2)
		}
	}
	c.Error, c.Derivative, c.Locality, c.Age = e.Error*l.value, e.Derivative*l.value, e.Locality*l.value, e.Age
	c.Distance, c.Tilt = e.Distance*v.largest, e.Tilt*l.value/v.largest/v.largest
	return &c.Element
}

// convertedMetric is the stage's D in the user's units.
type convertedMetric struct {
	inner *metric.Operator
	scaling
	scratch []float64
}

func (*convertedMetric) Reset([]float64)     {}
func (*convertedMetric) Update(*metric.Step) {}

func (m *convertedMetric) Apply(dst, v []float64) {
	m.inner.Apply(dst, m.slopes.Times(m.scratch, v))
	m.units.Times(dst, dst)
}
