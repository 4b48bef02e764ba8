package direction

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Plain is the direction of proximal bundle and quasi-Newton methods: d = −Dξ̃
// with no correction. It predicts the descent of the cutting-plane model,
// v = ξ̃ᵀDξ̃ + β̃.
type Plain struct {
	MaxLength float64 // the cap on the length of a step; default none
}

// Start implements [Rule].
func (c Plain) Start(bundle.Run) (State, error) {
	fields := param.Of("direction.Plain")
	return plainState{fields.UpTo("MaxLength", c.MaxLength, math.Inf(1), math.Inf(1))}, fields.Err()
}

type plainState struct{ maxLength float64 }

func (s plainState) Find(d []float64, in Input) Promise {
	slope := in.Metric.Product(d, -1, in.Aggregate)
	return Promise{PredictedDescent: in.Aggregate.Locality - slope, MaxLength: s.maxLength}
}
