package aggregation

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Full minimizes φ over every stored element before each direction, which is the
// dual of the proximal bundle subproblem. The quadratic program is solved by a
// warm-started active-set method. Its Gram matrix is updated rather than
// recomputed when the metric is [metric.Tracked].
type Full struct{}

// Start implements [Rule].
func (Full) Start(run bundle.Run) (State, error) {
	return &fullState{QP{product: run.NewVector()}}, nil
}

type fullState struct{ QP }

// Combine leaves the work to Revise, which sees the new element too.
func (*fullState) Combine(Input) Combination { return Combination{} }

func (s *fullState) Revise(d *metric.Operator, elements []*bundle.Element) Combination {
	return s.weigh(d, elements, 1)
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
