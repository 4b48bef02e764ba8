package conformance

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// scriptedSamples is how many samples one call of Select gets from a [Bundle].
const scriptedSamples = 200

var errNoSamples = errors.New("the scripted failure of Sample")

// askSelector calls Select with the first k + 1 elements as the store, the last of
// them from a null step. Samples repeat the bundle's elements.
func (b Bundle) askSelector(s aggregation.Selector, from aggregation.Input, stored []*bundle.Element, holds func(choice) error) error {
	k, samples := len(stored)-1, 0
	in := aggregation.Selection{Metric: from.Metric, Centre: from.Centre, Aggregate: from.Aggregate, Elements: slices.Clone(stored)}
	for j, e := range stored {
		e.Age = k - j
	}
	offered := append(slices.Clone(stored), in.Aggregate)
	in.Sample = func(offset []float64) ([]*bundle.Element, error) {
		if samples++; samples > scriptedSamples {
			return in.Elements, errNoSamples
		}
		j := (k + samples) % len(b.Slopes)
		e := newElement(slices.Clone(b.Slopes[j]), b.Localities[j], uint64(1000*(k+1)+samples))
		e.Distance = norm(offset)
		for _, old := range in.Elements {
			old.Age++
		}
		in.Elements, offered = append(in.Elements, e), append(offered, e)
		return in.Elements, nil
	}
	selection := s.Select(in)
	scale := in.Metric.Scale()
	switch {
	case samples > scriptedSamples:
		return nil
	case !(scale > 0) || !ieee.Finite(scale):
		return fmt.Errorf("the scale of D is %g", scale)
	}
	c := choice{
		Combination: selection, d: in.Metric, tolerance: b.D.tolerance(0) * scale,
		offered: offered, required: []*bundle.Element{in.Aggregate, stored[k]}, previous: in.Aggregate,
	}
	if samples > 0 {
		c.required, c.previous = stored[:1], stored[0]
	}
	return holds(c)
}

// selection returns what a selector's weights are to be judged against.
func (m *moment) selection(d matrix) choice {
	c := choice{
		Combination: m.Revision, d: d, tolerance: m.gauge.tolerance(),
		offered: m.Revision.Elements, required: []*bundle.Element{m.Centre}, previous: m.Centre,
	}
	if m.Samples > 0 || m.NullSteps == 0 || m.last == nil {
		return c
	}
	c.previous = m.Elements[slices.IndexFunc(m.Elements, func(e *bundle.Element) bool { return e.Age == 0 })]
	c.required = []*bundle.Element{c.previous}
	if m.Event == "" { // Otherwise the stored elements are tilted anew, and no longer span the old aggregate.
		old := m.last.aggregate
		c.previous = &bundle.Element{Slope: old.slope, Locality: old.locality}
		c.required = append(c.required, c.previous)
	}
	return c
}

// growth returns the factor by which a selector has enlarged D since the last iteration.
func (m *moment) growth() float64 { return max(m.Metric.Scale()/m.last.scale, 1) }
