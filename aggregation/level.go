package aggregation

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Level is the aggregation of the doubly stabilized bundle method (de Oliveira and
// Solodov 2016). It is [Full] under the constraint that the model fall by at least
// v_ℓ, which is the same as scaling D by the least μ ≥ 1 whose descent v reaches v_ℓ.
// The first v_ℓ is the first v, and then
//
//	after a null step with μ > 1:  v_ℓ ← m·v_ℓ
//	if no μ is enough:             f_low ← f̂ − v_ℓ
//	always:                        v_ℓ ≤ (1 − m)(f̂ − f_low)
//
// f_low is a lower bound only where f is convex. It is dropped once f̂ passes it, and
// is never a reason to stop. The proximal parameter is left to the metric.
type Level struct {
	Fraction float64 // m, in (0, 1); default 0.5
}

// Start implements [Rule].
func (c Level) Start(bundle.Run) (State, error) {
	fields := param.Of("aggregation.Level")
	return &levelState{m: fields.Between("Fraction", c.Fraction, 0.5, 0, 1)}, fields.Err()
}

const (
	largestMu  = 1e6  // a level that this μ does not reach counts as empty
	muAccuracy = 1.05 // the factor within which μ is found
)

type levelState struct {
	m, mu, wanted, low float64 // wanted is v_ℓ
	qp                 QP
}

func (s *levelState) Combine(Input) Combination {
	if s.mu > 1 {
		s.wanted *= s.m
	}
	return Combination{}
}

func (s *levelState) Select(in Selection) (c Combination) {
	descent := func(mu float64) (v float64) {
		in.Metric.SetScale(mu)
		c, v = s.qp.Solve(in.Metric, in.Elements)
		return v
	}
	proximal := descent(1)
	if len(in.Elements) == 1 {
		s.wanted, s.low = min(proximal, math.MaxFloat64), math.Inf(-1)
	} else if in.Value <= s.low {
		s.low = math.Inf(-1)
	}
	if s.mu, s.wanted = 1, min(s.wanted, (1-s.m)*(in.Value-s.low)); !(0 < proximal && proximal < s.wanted) {
		return c
	}
	for most := max(descent(largestMu), proximal); s.wanted > most; s.wanted *= 1 - s.m {
		s.low = in.Value - s.wanted
	}
	for enough := largestMu; proximal < s.wanted && enough > s.mu*muAccuracy; {
		if middle := math.Sqrt(s.mu * enough); descent(middle) < s.wanted {
			s.mu = middle
		} else {
			enough = middle
		}
	}
	if proximal < s.wanted {
		s.mu *= muAccuracy
	}
	descent(s.mu)
	return c
}

func (s *levelState) Report(columns []bundle.Column) []bundle.Column {
	return append(columns, bundle.Column{Name: "mu", Value: s.mu})
}
