package aggregation

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/simplex"
)

// TwoPoint combines the new element and the old aggregate, which is all that the
// convergence proof needs (Lemma 8).
type TwoPoint struct{}

// Start implements [Rule].
func (TwoPoint) Start(bundle.Run) (State, error) { return &fewState{count: 2}, nil }

// ThreePoint combines the new element, the old aggregate and the centre's
// subgradient, as Step 8 of Algorithm 1 does. The minimum is exact also where
// the three are dependent or equal.
type ThreePoint struct{}

// Start implements [Rule].
func (ThreePoint) Start(bundle.Run) (State, error) { return &fewState{count: 3}, nil }

type fewState struct {
	count               int
	elements            [3]*bundle.Element
	gram                [9]float64
	localities, weights [3]float64
}

func (s *fewState) Combine(in Input) Combination {
	k := s.count
	if in.Aggregate == in.Centre {
		k = 2
	}
	s.elements = [...]*bundle.Element{in.Aggregate, in.Trial, in.Centre}
	for j, e := range s.elements {
		s.localities[j] = e.Locality
	}
	in.Metric.Gram(s.gram[:k*k], s.elements[:k])
	simplex.Small(s.weights[:k], s.gram[:k*k], s.localities[:k])
	return Combination{Elements: s.elements[:k], Weights: s.weights[:k]}
}
