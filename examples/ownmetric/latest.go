package main

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
)

// LastFive aggregates over the five newest elements, the centre's and the old
// aggregate, which stands for all that came before.
type LastFive struct{}

// Start returns the state for one run.
func (LastFive) Start(bundle.Run) (aggregation.State, error) { return &lastFiveState{}, nil }

type lastFiveState struct {
	qp     aggregation.QP
	chosen []*bundle.Element
}

// Combine leaves the work to Select, which sees the new element too.
func (*lastFiveState) Combine(aggregation.Input) aggregation.Combination {
	return aggregation.Combination{}
}

func (s *lastFiveState) Select(in aggregation.Selection) aggregation.Combination {
	s.chosen = append(s.chosen[:0], in.Aggregate)
	for _, e := range in.Elements {
		if e != in.Aggregate && (e.Age < 5 || e == in.Centre) {
			s.chosen = append(s.chosen, e)
		}
	}
	weights, _ := s.qp.Solve(in.Metric, s.chosen)
	return weights
}
