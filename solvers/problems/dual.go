package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Negated Lagrangian duals of linear programs. Each draws a primal solution and
// prices, and then costs for which the two are complementary, hence optimal.

// integers returns n whole numbers from low to high.
func integers(rng *rand.Rand, n, low, high int) []float64 {
	return tabulate(n, func(int) float64 { return float64(low + rng.IntN(high-low+1)) })
}

// newAssignmentDual prices the n workers of an assignment problem.
func newAssignmentDual(rng *rand.Rand, n int) Problem {
	prices, costs := integers(rng, n, 0, 100), make([][]float64, n)
	for job, worker := range rng.Perm(n) {
		costs[job] = integers(rng, n, 0, 100)
		costs[job][worker] = 0
		costs[job][(worker+1)%n] = 0 // ties, which leave the optimal prices no slack
		floats.Add(costs[job], prices)
	}
	return transportDual(costs, cycle(n, 1), cycle(n, 1), prices)
}

// newTransportDual prices the n sources of a transportation problem, whose
// optimal flow uses a spanning tree of routes.
func newTransportDual(rng *rand.Rand, n int) Problem {
	prices, costs := integers(rng, n, 0, 1000), make([][]float64, n)
	supply, demand := make([]float64, n), make([]float64, n)
	for sink := range n {
		costs[sink] = integers(rng, n, 1, 1000)
		for _, source := range []int{sink, rng.IntN(max(1, sink))} {
			flow := float64(1 + rng.IntN(50))
			supply[source] += flow
			demand[sink] += flow
			costs[sink][source] = 0
		}
		floats.Add(costs[sink], prices)
	}
	return transportDual(costs, supply, demand, prices)
}

// transportDual is −Σ_i supply_i·u_i − Σ_j demand_j·min_i (costs_ji − u_i).
func transportDual(costs [][]float64, supply, demand, prices []float64) Problem {
	f := func(u, g []float64) float64 {
		floats.ScaleTo(g, -1, supply)
		sum := floats.Dot(g, u)
		for j, row := range costs {
			least, source := math.Inf(1), 0
			for i, price := range u[:len(row)] {
				if reduced := row[i] - price; reduced < least {
					least, source = reduced, i
				}
			}
			sum -= demand[j] * least
			g[source] += demand[j]
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, len(prices)), prices)
}

// newSetCoverDual prices the n elements of a set covering problem:
// −Σ u_i + Σ_sets max(0, u(set) − cost), with an exact penalty on negative
// prices. The optimal cover takes a third of each set of three partitions.
func newSetCoverDual(rng *rand.Rand, n int) Problem {
	const optimal, partitions = 3, 20
	prices := integers(rng, n, 0, 20)
	var members [][]int
	var costs []float64
	for k := range partitions {
		for set := range slices.Chunk(rng.Perm(n), 2+k%min(5, n-2)) {
			cost := 0.0
			if k >= optimal {
				cost = float64(rng.IntN(10))
			}
			for _, i := range set {
				cost += prices[i]
			}
			members, costs = append(members, set), append(costs, cost)
		}
	}
	f := func(u, g []float64) float64 {
		for i, price := range u {
			g[i] = -1
			if price < 0 {
				g[i] = -partitions // no element is covered more often
			}
		}
		sum := floats.Dot(g, u)
		for k, set := range members {
			profit := -costs[k]
			for _, i := range set {
				profit += u[i]
			}
			if profit > 0 {
				sum += profit
				for _, i := range set {
					g[i]++
				}
			}
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, n), prices)
}

// newFacilityDual prices the n customers of an uncapacitated facility location
// problem: −Σ u_j + Σ_sites max(0, Σ_j max(0, u_j − cost_j) − opening cost).
// The optimum opens every other site by half, and serves each customer from two.
func newFacilityDual(rng *rand.Rand, n int) Problem {
	open := n/6 + 3
	prices := integers(rng, n, 100, 300)
	costs, opening := make([][]float64, 2*open), make([]float64, 2*open)
	for site := range costs {
		costs[site] = integers(rng, n, 1, 500)
		floats.Add(costs[site], prices)
	}
	for j, price := range prices {
		served, closed := rng.Perm(open), open+rng.IntN(open)
		for _, site := range []int{served[0], served[1], closed} {
			gain := float64(1 + rng.IntN(100))
			costs[site][j] = price - gain
			opening[site] += gain
		}
	}
	floats.Add(opening[open:], integers(rng, open, 1, 50))
	f := func(u, g []float64) float64 {
		floats.AddConst(-1, g)
		sum := -floats.Sum(u)
		for site, row := range costs {
			profit := -opening[site]
			for j, cost := range row {
				if u[j] > cost {
					profit += u[j] - cost
				}
			}
			if profit <= 0 {
				continue
			}
			sum += profit
			for j, cost := range row {
				if u[j] > cost {
					g[j]++
				}
			}
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, n), prices)
}

// duals lists every family of generated duals with one model for all of f, at a small size and a middling one.
var duals = []member{
	{"assignment-dual", 50}, {"assignment-dual", 250}, {"transport-dual", 50}, {"transport-dual", 250},
	{"set-cover-dual", 50}, {"set-cover-dual", 500}, {"facility-dual", 50}, {"facility-dual", 500},
	{"covering-box", 200}, {"covering-box", 1000}, {"capacity-box", 20}, {"capacity-box", 60},
	{"knapsack-box", 20}, {"knapsack-box", 60}, {"signed-box", 100}, {"signed-box", 500},
	{"p-median-dual", 100}, {"p-median-dual", 400}, {"flow-dual", 100}, {"flow-dual", 400},
}
