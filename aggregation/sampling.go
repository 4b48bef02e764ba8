package aggregation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Sampling is the aggregation of gradient sampling (Burke, Lewis and Overton 2005).
// Before each direction it evaluates at uniform points in a ball about the centre,
// and minimizes φ over the elements in that ball. Earlier ones there are used again,
// as Curtis and Que (2013) do. The radius r shrinks after a null step, and for as
// long as ξ̃ᵀDξ̃ + β̃ ≤ r², down to a tenth of the tolerance. The recipe should store
// twice as many elements as there are samples.
type Sampling struct {
	Samples int     // default n + 1, which the convergence proof needs, but at most 128
	Radius  float64 // the first r, and that after a restart; default 0.1
	Shrink  float64 // in (0, 1); default 0.1
	Seed    int     // selects the points
}

// Start implements [Rule].
func (c Sampling) Start(run bundle.Run) (State, error) {
	fields := param.Of("aggregation.Sampling")
	c.Samples = fields.Int("Samples", c.Samples, min(run.Dim+1, 128), 1, bundle.MaxElements)
	c.Radius = fields.Positive("Radius", c.Radius, 0.1)
	c.Shrink = fields.Between("Shrink", c.Shrink, 0.1, 0, 1)
	seed := uint64(fields.Int("Seed", c.Seed, 0, 0, math.MaxInt))
	return &samplingState{Sampling: c, least: run.Tolerance / 10, random: rand.New(rand.NewPCG(seed, 1)), offsets: [][]float64{run.NewVector()}}, fields.Err()
}

type samplingState struct {
	Sampling
	radius, least float64
	random        *rand.Rand
	offsets       [][]float64
	near          []*bundle.Element
	qp            QP
}

func (*samplingState) Reflects() bool { return true }

func (s *samplingState) Combine(Input) Combination {
	s.radius *= s.Shrink
	return Combination{}
}

func (s *samplingState) Select(in Selection) Combination {
	if len(in.Elements) == 1 {
		s.radius = s.Radius
	}
	for s.radius = max(s.radius, s.least); ; s.radius = max(s.radius*s.Shrink, s.least) {
		var err error
		if in.Centre.Norm > 0 {
			in.Elements, err = s.sample(in)
		}
		s.near = slices.DeleteFunc(append(s.near[:0], in.Elements...), func(e *bundle.Element) bool { return e.Distance > s.radius })
		if c, descent := s.qp.Solve(in.Metric, s.near); descent > s.radius*s.radius || s.radius == s.least || err != nil {
			return c
		}
	}
}

// batchNumbers bounds the memory for the points that are evaluated at once.
const batchNumbers = 1 << 22

// sample evaluates at s.Samples new points, and returns the stored elements.
func (s *samplingState) sample(in Selection) (elements []*bundle.Element, err error) {
	for n := len(s.offsets[0]); in.Prefetch != nil && len(s.offsets) < min(s.Samples, batchNumbers/n); {
		s.offsets = append(s.offsets, make([]float64, n))
	}
	for left := s.Samples; left > 0; left -= len(s.offsets) {
		batch := s.offsets[:min(left, len(s.offsets))]
		for _, offset := range batch {
			s.draw(offset)
		}
		if in.Prefetch != nil {
			in.Prefetch(batch)
		}
		for _, offset := range batch {
			if elements, err = in.Sample(offset); err != nil {
				return elements, err
			}
		}
	}
	return elements, nil
}

// draw writes a uniform point of the ball.
func (s *samplingState) draw(offset []float64) {
	for i := range offset {
		offset[i] = s.random.NormFloat64()
	}
	floats.Scale(s.radius*math.Pow(s.random.Float64(), 1/float64(len(offset)))/floats.Norm(offset, 2), offset)
}
