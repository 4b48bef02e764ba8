package solvers

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
)

// scalarMetric is a multiple of I as a [metric.Boxed].
type scalarMetric struct {
	metric.Scalar
	given []float64 // d at the held variables
	pass  kernel.Pass
}

func (m *scalarMetric) Complete(d, p []float64, held []int, shift float64) {
	size := m.Multiple() + shift
	m.given = kernel.Sized(m.given, len(held))
	kernel.EachOf(held, func(first int, held []int) {
		for at, i := range held {
			m.given[first+at], p[i] = d[i], -d[i]/size
		}
	})
	m.pass.Combine(d, []float64{-size}, p)
	m.pass.Run()
	kernel.EachOf(held, func(first int, held []int) {
		for at, i := range held {
			d[i] = m.given[first+at]
		}
	})
}

// completeScaled is [metric.Boxed.Complete] for the operator's scale and shift.
func (b *bounds) completeScaled(m metric.Boxed, o *metric.Operator, d, p []float64, held []int) {
	scale := o.Scale()
	if scale == 1 {
		m.Complete(d, p, held, o.Shift())
		return
	}
	b.given = b.given[:0]
	for _, i := range held {
		b.given, d[i] = append(b.given, d[i]), d[i]/scale
	}
	m.Complete(d, p, held, o.Shift()/scale)
	floats.Scale(scale, d)
	for k, i := range held {
		d[i] = b.given[k]
	}
}

// solvedMetric spares the direction rule the product that the box QP has just found.
type solvedMetric struct {
	metric.State
	metric.Fast
	bounds *bounds
}

func (m *solvedMetric) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	b := m.bounds
	if e != b.solvedFor || !b.plain {
		return m.Fast.Product(dst, scale, e)
	}
	b.pass.Combine(dst, []float64{-scale}, b.solution)
	b.pass.Dot(&b.dots[0], dst, e.Slope)
	b.pass.Run()
	return b.dots[0]
}

func (m *solvedMetric) LastChange() (metric.Change, bool) {
	if tracked, ok := m.State.(metric.Tracked); ok {
		return tracked.LastChange()
	}
	return metric.Change{}, false
}
