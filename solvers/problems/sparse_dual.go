package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Negated Lagrangian duals on sparse graphs, planted as those of dual.go are.
// An entry is an arc: the node at its far end, and its cost.

// arcsPerNode is the number of choices of a job, a sink or a customer.
const arcsPerNode = 8

// nearby draws one of n nodes on a ring, mostly near the given one.
func nearby(rng *rand.Rand, node, n int) int {
	return (node + n + (1+frequentColumn(rng, n))*(2*rng.IntN(2)-1)) % n
}

// regionalPrices drift along the ring, so that distant nodes differ most.
func regionalPrices(rng *rand.Rand, n int) []float64 {
	steps := integers(rng, n, -20, 20)
	return floats.CumSum(steps, steps)
}

// newSparseAssignmentDual prices n workers, of whom few can do any one job.
// Each job has two best workers, which leaves the optimal prices no slack.
func newSparseAssignmentDual(rng *rand.Rand, n int) Problem {
	arcs := make(sparseRows, n)
	for job := range arcs {
		arcs[job] = sparseRow{{job, 0}, {(job + 1) % n, 0}}.fill(min(n, arcsPerNode), func() entry {
			return entry{nearby(rng, job, n), 300 * rng.Float64() * rng.Float64()}
		})
	}
	return sparseTransportDual(arcs, cycle(n, 1), cycle(n, 1), regionalPrices(rng, n))
}

// newSparseTransportDual prices n sources of very unequal supply. The optimal
// flow uses a spanning tree of routes.
func newSparseTransportDual(rng *rand.Rand, n int) Problem {
	arcs, supply, demand := make(sparseRows, n), make([]float64, n), make([]float64, n)
	for sink := range arcs {
		arcs[sink] = sparseRow{{sink, 0}}
		if sink > 0 {
			arcs[sink] = append(arcs[sink], entry{sink - 1 - frequentColumn(rng, sink), 0})
		}
		for _, arc := range arcs[sink] {
			flow := math.Ceil(20 * math.Exp(rng.NormFloat64()))
			supply[arc.column] += flow
			demand[sink] += flow
		}
		arcs[sink] = arcs[sink].fill(min(n, arcsPerNode), func() entry {
			return entry{nearby(rng, sink, n), float64(1 + rng.IntN(500))}
		})
	}
	return sparseTransportDual(arcs, supply, demand, regionalPrices(rng, n))
}

// sparseTransportDual is transportDual over the arcs of each sink. They come
// with their reduced costs. It adds the prices, and makes the cheapest cost 10.
func sparseTransportDual(arcs sparseRows, supply, demand, prices []float64) Problem {
	for _, row := range arcs {
		cheapest := math.Inf(1)
		for _, arc := range row {
			cheapest = min(cheapest, arc.value+prices[arc.column])
		}
		for k, arc := range row {
			row[k].value += prices[arc.column] - cheapest + 10
		}
	}
	f := func(u, g []float64) float64 {
		floats.ScaleTo(g, -1, supply)
		sum := floats.Dot(g, u)
		for sink, row := range arcs {
			least, source := math.Inf(1), 0
			for _, arc := range row {
				if reduced := arc.value - u[arc.column]; reduced < least {
					least, source = reduced, arc.column
				}
			}
			sum -= demand[sink] * least
			g[source] += demand[sink]
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, len(prices)), prices)
}

// newFlowDual prices the n nodes of a minimum cost flow problem:
// −supplyᵀu + Σ_arcs capacity·max(0, u_from − u_to − cost). The arcs of a
// spanning tree are partly used, and the others are full or empty.
func newFlowDual(rng *rand.Rand, n int) Problem {
	const arcsOut = 4
	prices := integers(rng, n, 0, 100)
	model := &sparseModel{loss: kinked(0, 1), linear: make([]float64, n)}
	addArc := func(from, to int, used, profit float64) {
		capacity := math.Ceil(20 * math.Exp(rng.NormFloat64()))
		arc := sparseRow{{from, capacity}, {to, -capacity}}
		arc.addTo(model.linear, -used)
		model.rows, model.offsets = append(model.rows, arc), append(model.offsets, arc.dot(prices)-capacity*profit)
	}
	for node := 1; node < n; node++ {
		from, to := node, node-1-frequentColumn(rng, node)
		if prices[from] < prices[to] {
			from, to = to, from
		}
		addArc(from, to, uniform(rng, 0.05, 0.95), 0)
		for range arcsOut - 1 {
			other := nearby(rng, node, n)
			if profit := prices[node] - prices[other] - uniform(rng, 1, 100); profit > 0 {
				addArc(node, other, 1, profit)
			} else {
				addArc(node, other, 0, profit)
			}
		}
	}
	return convexWithMinimizer(model, make([]float64, n), prices)
}

// newMedianDual prices the n customers of a p-median problem: −Σ u_j plus the p
// largest profits Σ_j max(0, u_j − cost_j) of the sites. The optimum opens 2p of
// the 4p sites by half, and serves each customer from two.
func newMedianDual(rng *rand.Rand, n int) Problem {
	const topProfit = 300
	p := n/40 + 1
	sites, prices := make(sparseRows, 4*p), integers(rng, n, 1, 10)
	for j := range n { // for now, an arc holds its gain u_j − cost_j
		first := j % (2 * p)
		second := (first + 1 + frequentColumn(rng, 2*p-1)) % (2 * p)
		choices := sparseRow{{first, rng.ExpFloat64()}, {second, rng.ExpFloat64()}}.fill(min(4*p, arcsPerNode), func() entry {
			site := rng.IntN(4 * p)
			if site >= 2*p && rng.IntN(2) == 0 {
				return entry{site, rng.ExpFloat64()}
			}
			return entry{site, -uniform(rng, 0, 20)}
		})
		for _, choice := range choices {
			sites[choice.column] = append(sites[choice.column], entry{j, choice.value})
		}
	}
	for i, site := range sites {
		profit, gains := float64(topProfit), 0.0
		if i >= 2*p {
			profit *= uniform(rng, 0.7, 1)
		}
		for _, arc := range site {
			gains += max(0, arc.value)
		}
		for k, arc := range site {
			if arc.value > 0 {
				arc.value *= profit / gains
			}
			site[k] = arc
			prices[arc.column] = max(prices[arc.column], arc.value) // no cost is negative
		}
	}
	for _, site := range sites {
		for k, arc := range site {
			site[k].value = prices[arc.column] - arc.value
		}
	}
	return convexWithMinimizer(medianDual(sites, p), make([]float64, n), prices)
}

func medianDual(sites sparseRows, p int) bundle.Func {
	workspaces := newVectorPool(2 * len(sites))
	return func(u, g []float64) float64 {
		work := workspaces.get()
		defer workspaces.put(work)
		profits, sorted := (*work)[:len(sites)], (*work)[len(sites):]
		for i, site := range sites {
			profits[i] = 0
			for _, arc := range site {
				profits[i] += max(0, u[arc.column]-arc.value)
			}
		}
		copy(sorted, profits)
		slices.Sort(sorted)
		largest := sorted[len(sites)-p:]
		ties := 1 // sites to open among those whose profit is the least that counts
		for ties < p && largest[ties] == largest[0] {
			ties++
		}
		floats.AddConst(-1, g)
		for i, site := range sites {
			if profits[i] == largest[0] && ties > 0 {
				ties--
			} else if profits[i] <= largest[0] {
				continue
			}
			for _, arc := range site {
				if u[arc.column] > arc.value {
					g[arc.column]++
				}
			}
		}
		return floats.Sum(largest) - floats.Sum(u)
	}
}
