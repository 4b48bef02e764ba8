package aggregation

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/simplex"
	"github.com/bundlekit/bundlekit/metric"
)

// QP minimizes φ over any list of elements, for an aggregation of your own. The
// zero value is ready, and serves one run. It starts from its last solution, and
// keeps the inner products of elements that stay at the same index.
type QP struct {
	qp      *simplex.QP
	scale   float64  // the Gram matrix is scale times the one in qp
	version int      // of the metric in qp
	ids     []uint64 // of the elements in qp
	stale   []int

	weights, linear []float64

	pass    kernel.Pass
	rows    [][]float64
	product []float64
	dots    []float64
}

// Solve returns the weights that minimize φ over one or more elements, and the
// descent v = ξ̃ᵀDξ̃ + β̃. The elements' cutting-plane model has the value f̂ − v at
// x − Dξ̃. The weights are valid until the next call.
func (s *QP) Solve(d *metric.Operator, elements []*bundle.Element) (c Combination, descent float64) {
	scale := 1.0
	if d.Shift() == 0 {
		// The inner products are kept for the unscaled matrix, so that a new scale costs no pass over n.
		scale = d.Scale()
		d.SetScale(1)
		defer d.SetScale(scale)
	}
	if s.product == nil {
		s.product = kernel.NewVector(len(elements[0].Slope))
	}
	c = s.weigh(d, elements, scale)
	descent = scale * s.scale * max(s.qp.Energy(c.Weights), 0)
	for j, e := range elements {
		descent += c.Weights[j] * e.Locality
	}
	return c, descent
}

// weigh minimizes φ for the matrix scale·d.
func (s *QP) weigh(d *metric.Operator, elements []*bundle.Element, scale float64) Combination {
	if s.qp == nil {
		s.qp = simplex.New(bundle.MaxElements + 1) // and the aggregate
	}
	for len(s.ids) < len(elements) {
		s.ids, s.weights, s.linear = append(s.ids, 0), append(s.weights, 0), append(s.linear, 0)
	}
	for j := len(elements); j < len(s.ids); j++ {
		s.qp.Remove(j)
	}
	k := len(elements)
	s.ids, s.weights, s.linear = s.ids[:k], s.weights[:k], s.linear[:k]
	s.rows, s.stale = s.rows[:0], s.stale[:0]
	for j, e := range elements {
		s.rows = append(s.rows, e.Slope)
		if e.ID == 0 || e.ID != s.ids[j] {
			s.ids[j], s.stale = e.ID, append(s.stale, j)
		}
	}

	change, known := d.ChangeSince(s.version)
	if known && 2*len(s.stale) <= k {
		s.update(d, change, elements)
	} else {
		s.rebuild(d, elements)
	}
	s.version = d.Version()

	for j, e := range elements {
		s.linear[j] = e.Locality / (scale * s.scale)
	}
	s.qp.Solve(s.weights, s.linear)
	return Combination{Elements: elements, Weights: s.weights}
}

// update follows a low-rank change of D, and finds the rows of the new elements.
func (s *QP) update(d *metric.Operator, change metric.Change, elements []*bundle.Element) {
	k := len(elements)
	s.scale *= change.Scale
	s.dots = slices.Grow(s.dots[:0], 2*k)[:2*k]
	if change.A != nil {
		s.pass.Dots(s.dots, s.rows, change.A, change.B)
		s.pass.Run()
		for j := range k {
			s.dots[j] /= s.scale
		}
		s.qp.Update(s.dots[:k], s.dots[k:])
	}
	for _, j := range s.stale {
		d.Product(s.product, 1/s.scale, elements[j])
		s.pass.Dots(s.dots[:k], s.rows, s.product)
		s.pass.Run()
		s.qp.Set(j, s.dots[:k])
	}
}

func (s *QP) rebuild(d *metric.Operator, elements []*bundle.Element) {
	k := len(elements)
	s.scale = 1
	s.dots = slices.Grow(s.dots[:0], k*k)[:k*k]
	d.Gram(s.dots, elements)
	for j := range k {
		s.qp.Set(j, s.dots[j*k:(j+1)*k])
	}
}
