package aggregation

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/simplex"
	"github.com/bundlekit/bundlekit/metric"
)

// Full minimizes φ over every stored element before each direction, which is the
// dual of the proximal bundle subproblem. The quadratic program is solved by a
// warm-started active-set method. Its Gram matrix is updated rather than
// recomputed when the metric is [metric.Tracked].
type Full struct{}

// Start implements [Rule].
func (Full) Start(run bundle.Run) (State, error) {
	return &fullState{qp: simplex.New(bundle.MaxElements), product: run.NewVector()}, nil
}

type fullState struct {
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

// Combine leaves the work to Revise, which sees the new element too.
func (*fullState) Combine(Input) Combination { return Combination{} }

func (s *fullState) Revise(d *metric.Operator, elements []*bundle.Element) Combination {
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
		s.linear[j] = e.Locality / s.scale
	}
	s.qp.Solve(s.weights, s.linear)
	return Combination{Elements: elements, Weights: s.weights}
}

// update follows a low-rank change of D, and finds the rows of the new elements.
func (s *fullState) update(d *metric.Operator, change metric.Change, elements []*bundle.Element) {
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

func (s *fullState) rebuild(d *metric.Operator, elements []*bundle.Element) {
	k := len(elements)
	s.scale = 1
	s.dots = slices.Grow(s.dots[:0], k*k)[:k*k]
	d.Gram(s.dots, elements)
	for j := range k {
		s.qp.Set(j, s.dots[j*k:(j+1)*k])
	}
}

func (s *fullState) Report(columns []bundle.Column) []bundle.Column {
	active := 0
	for _, weight := range s.weights {
		if weight > 0 {
			active++
		}
	}
	return append(columns, bundle.Column{Name: "active", Value: float64(active)})
}
