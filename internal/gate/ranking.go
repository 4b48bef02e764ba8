package gate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Ranking is the rule that picks the best point. Within the tolerance on the violation the
// lower charged value wins, and beyond it the lesser violation. The charge is more than a
// violation can have gained as a rule, so that the best point does not exploit the tolerance.
type Ranking struct {
	Tolerance float64
	prices    []float64 // of each constraint, set for good where it first counts
}

// Better reports whether r ranks before other.
func (rank *Ranking) Better(r, other *Record) bool {
	if mine, theirs := max(r.Violation(), rank.Tolerance), max(other.Violation(), rank.Tolerance); mine != theirs || mine > rank.Tolerance {
		return mine < theirs || mine == theirs && r.F < other.F
	}
	return rank.charged(other) > rank.charged(r)
}

func (rank *Ranking) charged(r *Record) float64 {
	const margin = 10 // over the multiplier of a constraint that is alone
	if rank.prices == nil {
		rank.prices = make([]float64, len(r.C))
	}
	sum := r.F
	for k, value := range r.C {
		excess := math.Abs(r.Excess(k, value))
		if excess > 0 && rank.prices[k] == 0 {
			if price := margin * r.Norm() / floats.Norm(r.Rows[k], 2); ieee.Finite(price) {
				rank.prices[k] = price
			}
		}
		sum += rank.prices[k] * excess
	}
	return sum
}
