package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Negated Lagrangian duals of linear programs with inequality rows, whose prices
// have a sign. Each draws a primal solution and prices, and then costs and right
// sides for which the two are complementary, hence optimal.

// activity is one column of a linear program, with a level between 0 and 1.
type activity struct {
	rows    []int
	entries []float64
	cost    float64
}

func (a *activity) profit(u []float64) float64 {
	sum := -a.cost
	for k, i := range a.rows {
		sum += a.entries[k] * u[i]
	}
	return sum
}

func (a *activity) addTo(g []float64, level float64) {
	for k, i := range a.rows {
		g[i] += level * a.entries[k]
	}
}

// signedPricesDual is −bᵀu + Σ_j max(0, a_jᵀu − c_j), for 3n activities with
// some entries each. A price is ≥ 0, ≤ 0 or free where its side is 1, −1 or 0.
// Two fifths of the signed prices are zero, and their rows are slack.
func signedPricesDual(rng *rand.Rand, sides []float64, entries int, entry func() float64) Problem {
	n := len(sides)
	prices, demand := make([]float64, n), make([]float64, n)
	lower, upper := cycle(n, math.Inf(-1)), cycle(n, math.Inf(1))
	priced := 0
	for i, side := range sides {
		if side > 0 {
			lower[i] = 0
		} else if side < 0 {
			upper[i] = 0
		}
		if side != 0 && i%5 >= 3 {
			demand[i] = -side * math.Abs(entry()) * uniform(rng, 0.1, 1)
			continue
		}
		prices[i] = math.Copysign(uniform(rng, 1, 10), side+0.5*uniform(rng, -1, 1))
		priced++
	}
	activities := make([]activity, 3*n)
	for j := range activities {
		a := &activities[j]
		a.rows = []int{j % n}
		for range min(entries, n) - 1 {
			a.rows = append(a.rows, rng.IntN(n))
		}
		a.entries = tabulate(len(a.rows), func(int) float64 { return entry() })
		a.cost = a.profit(prices)
		switch margin := math.Abs(entry()) * uniform(rng, 0.1, 5); {
		case j < priced/2:
			a.addTo(demand, uniform(rng, 0.2, 0.8))
		case rng.IntN(3) == 0:
			a.cost -= margin
			a.addTo(demand, 1)
		default:
			a.cost += margin
		}
	}
	f := func(u, g []float64) float64 {
		floats.ScaleTo(g, -1, demand)
		sum := floats.Dot(g, u)
		for j := range activities {
			if profit := activities[j].profit(u); profit > 0 {
				sum += profit
				activities[j].addTo(g, 1)
			}
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, n), prices).within(lower, upper)
}

// newCoveringDual prices the n elements of a multicover problem.
func newCoveringDual(rng *rand.Rand, n int) Problem {
	return signedPricesDual(rng, cycle(n, 1), 4, func() float64 { return 1 })
}

// newMultiKnapsackDual prices the n capacities of a knapsack with dense weights.
func newMultiKnapsackDual(rng *rand.Rand, n int) Problem {
	return signedPricesDual(rng, cycle(n, 1), n, func() float64 { return -float64(1 + rng.IntN(100)) })
}

// newSignedDual prices the ≥, ≤ and = rows of a sparse linear program.
func newSignedDual(rng *rand.Rand, n int) Problem {
	return signedPricesDual(rng, cycle(n, 1, -1, 0), 3, rng.NormFloat64)
}

// newCapacityDual prices the capacities of the n agents of a generalized
// assignment problem: bᵀu − Σ_jobs min_i (cost_i + load_i·u_i). The optimum
// splits one job for each priced agent.
func newCapacityDual(rng *rand.Rand, n int) Problem {
	prices, capacity := make([]float64, n), make([]float64, n)
	for i := range prices {
		if i%3 == 2 {
			capacity[i] = uniform(rng, 5, 25)
		} else {
			prices[i] = uniform(rng, 0.2, 2)
		}
	}
	costs, loads := make([][]float64, 4*n), make([][]float64, 4*n)
	for job := range costs {
		costs[job], loads[job] = integers(rng, n, 1, 40), integers(rng, n, 5, 25)
		first, second := job%n, job%n
		if job < n && prices[job] > 0 {
			second = rng.IntN(n)
		}
		share := uniform(rng, 0.2, 0.8)
		costs[job][first], costs[job][second] = 0, 0
		capacity[first] += share * loads[job][first]
		capacity[second] += (1 - share) * loads[job][second]
		for i, price := range prices {
			costs[job][i] += 50 - loads[job][i]*price
		}
	}
	f := func(u, g []float64) float64 {
		copy(g, capacity)
		sum := floats.Dot(g, u)
		for job, row := range costs {
			least, agent := math.Inf(1), 0
			for i, cost := range row {
				if total := cost + loads[job][i]*u[i]; total < least {
					least, agent = total, i
				}
			}
			sum -= least
			g[agent] -= loads[job][agent]
		}
		return sum
	}
	return nonnegative(convexWithMinimizer(bundle.Func(f), make([]float64, n), prices))
}
