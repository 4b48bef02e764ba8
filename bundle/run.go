package bundle

import "github.com/bundlekit/bundlekit/internal/kernel"

// Run describes the run for which a part makes its state.
type Run struct {
	Dim              int     // n
	Tolerance        float64 // ε
	ValueNoise       float64 // q̄, or 0 when exact or unknown
	SubgradientNoise float64 // r̄, or 0 when exact or unknown
	Convex           bool    // f is declared convex, and no answer has refuted that

	// Pool, if not nil, is where NewVector takes its memory from.
	Pool *Pool
}

// NewVector returns a zero vector of length Dim, aligned for the vector
// kernels, that stays valid as long as the part's state is in use.
func (r Run) NewVector() []float64 {
	p := r.Pool
	if p == nil {
		return kernel.NewVector(r.Dim)
	}
	if p.lent == len(p.vectors) {
		p.vectors = append(p.vectors, kernel.NewVector(r.Dim))
	} else {
		clear(p.vectors[p.lent])
	}
	p.lent++
	return p.vectors[p.lent-1]
}

// Pool lets successive stages of a run share their vectors, so that a change
// of parts does not double the memory. The zero value is empty.
type Pool struct {
	vectors [][]float64
	lent    int
}

// Reclaim makes every vector lent so far available again.
func (p *Pool) Reclaim() { p.lent = 0 }

// Column is one named number that a part adds to the trace.
type Column struct {
	Name  string
	Value float64
}

// Reporter is an optional interface for the state of a metric, direction,
// aggregation or step rule that has something to show in the trace.
type Reporter interface {
	// Report appends the same columns, with their current values, at each call.
	Report(columns []Column) []Column
}
