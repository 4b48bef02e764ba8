package problems

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// The negated Lagrangian duals that come as a [bundle.Sum]. Each term is a block that takes
// the most profitable of its plans at the prices x, or none.
var sumFamilies = []family{
	generated("sum-cover", 4, unlimited, []int{20, 100, 500}, angular{perPrice: 10, plans: 1, entries: 5, most: 1, signed: true}.dual),
	generated("sum-assignment", 4, unlimited, []int{20, 100, 500}, angular{perPrice: 8, plans: 6, entries: 1, most: 100, signed: true}.dual),
	generated("sum-flow", 4, unlimited, []int{20, 100, 500}, angular{perPrice: 1, plans: 12, entries: 6, least: -50, most: 50}.dual),
	generated("sum-schedule", 4, unlimited, []int{20, 100, 500}, angular{perPrice: 0.2, plans: 40, entries: 20, most: 500}.dual),
}

// angular is the shape of a block-angular program with n coupling rows.
type angular struct {
	perPrice       float64 // blocks for each row
	plans, entries int     // of a block, and of a plan
	least, most    int     // the range of an entry
	signed         bool    // the rows are inequalities, so x ≥ 0
}

// dual draws prices, and for each block a mixture of plans that costs make best at those
// prices. The right side is what the mixtures use, so the prices are optimal.
func (b angular) dual(rng *rand.Rand, n int) Problem {
	const tied = 3 // one plan in so many is in its block's mixture
	prices, linear := integers(rng, n, 1, 100), make([]float64, n)
	for i := 0; b.signed && i < n; i += 5 {
		prices[i], linear[i] = 0, float64(b.most)
	}
	plans := make([][]solvers.LinearConstraint, max(int(b.perPrice*float64(n)), 2)) // each with its cost as Lower
	for k := range plans {
		profit := float64(rng.IntN(2) * rng.IntN(10*b.most))
		var mixed []solvers.LinearConstraint
		for j := range b.plans {
			plan := solvers.LinearConstraint{Value: integers(rng, b.entries, b.least+1, b.most)}
			for range plan.Value {
				plan.Index = append(plan.Index, rng.IntN(n))
			}
			if plan.Lower = rowValue(plan, prices) - profit; rng.IntN(tied) == 0 || j == 0 && profit > 0 {
				mixed = append(mixed, plan)
			} else {
				plan.Lower += float64(1 + rng.IntN(50*b.most))
			}
			plans[k] = append(plans[k], plan)
		}
		for _, plan := range mixed {
			if share := 1 / float64(len(mixed)); profit > 0 {
				addRow(linear, -share, plan)
			} else {
				addRow(linear, -share/2, plan)
			}
		}
	}
	sum := bundle.Sum{Terms: len(plans), Linear: linear, Term: func(_ context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
		highest, best := 0.0, solvers.LinearConstraint{}
		for _, plan := range plans[k] {
			if profit := rowValue(plan, x) - plan.Lower; profit > highest || math.IsNaN(profit) {
				highest, best = profit, plan
			}
		}
		for at, i := range best.Index {
			add(i, best.Value[at])
		}
		return highest, nil
	}}
	p := convexWithMinimizer(sum, make([]float64, n), prices)
	if b.signed {
		return nonnegative(p)
	}
	return p
}
