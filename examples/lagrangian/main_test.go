package main

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestBoundIsValidAndWithinTheSlackOfTheLinearProgram(t *testing.T) {
	for seed := range uint64(2) {
		problem := generate(4, 20, seed)
		best, err := problem.linearBound()
		require.NoError(t, err)
		for _, slack := range []float64{1, 0.01} {
			bound, _, err := (&dual{assignment: problem, slack: slack}).bound(t.Context())
			require.NoError(t, err)
			assert.GreaterOrEqual(t, bound, best-1e-9)
			assert.InDelta(t, best, bound, slack, "seed %d", seed)
		}
	}
}

func TestRecoveredSharesSolveTheLinearProgram(t *testing.T) {
	for _, problem := range []assignment{generate(6, 60, 1), generate(4, 20, 2), generate(3, 30, 3)} {
		best, err := problem.linearBound()
		require.NoError(t, err)
		result, err := (&dual{assignment: problem}).solve(t.Context(), nil)
		require.NoError(t, err)
		assert.Zero(t, floats.Min(result.X), "some price rests on its bound")
		profit, violation := problem.assess(result.Primal)
		assert.InDelta(t, best, profit, 1e-4)
		assert.Less(t, violation, 1e-4)
	}
}

// greedy solves the knapsack exactly, by taking jobs in order of gain per weight.
func greedy(m machine, prices []float64) (profit float64) {
	losses, order := make([]float64, len(prices)), make([]int, len(prices))
	for j := range prices {
		losses[j] = (prices[j] - m.profit[j]) / m.weight[j]
	}
	floats.Argsort(losses, order)
	room := m.capacity
	for k, j := range order {
		taken := min(room, m.weight[j])
		profit, room = profit+taken*max(0, -losses[k]), room-taken
	}
	return profit
}

func TestSubproblemsAreInexactWithinTheirGap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	prices, shares := make([]float64, 30), make([]float64, 30)
	largest := 0.0
	for seed := range uint64(200) {
		m := generate(4, 30, seed).machines[0]
		for j := range prices {
			prices[j] = float64(seed) / 4 * random.Float64()
		}
		for _, gap := range []float64{0, 0.1, 5} {
			profit, _ := m.choose(shares, prices, gap)
			loss := greedy(m, prices) - profit
			assert.InDelta(t, gap/2, loss, gap/2+1e-9)
			assert.InDelta(t, floats.Dot(shares, m.profit)-floats.Dot(shares, prices), profit, 1e-9)
			assert.LessOrEqual(t, floats.Dot(shares, m.weight), m.capacity+1e-9)
			largest = max(largest, loss)
		}
	}
	assert.Greater(t, largest, 1.0)
}
