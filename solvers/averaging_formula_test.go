package solvers_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// averagedStep is a step of Averaging: its point and subgradient, and d = −D·g.
type averagedStep struct{ x, g, d []float64 }

// averagedRounds returns the steps of each round on ‖x‖²/2, with noise of the given size in each entry of g.
// The bounds are never met, and keep C diagonal.
func averagedRounds(t *testing.T, n int, noise func(call int) float64) (rounds [][]averagedStep) {
	random, calls := rand.New(rand.NewPCG(1, 1)), 0
	oracle := bundle.Func(func(x, g []float64) float64 {
		calls++
		for i, v := range x {
			g[i] = v + math.Copysign(noise(calls), random.NormFloat64())
		}
		return floats.Dot(x, x)/2 + random.Float64()
	})
	observer := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Event != "" {
			rounds = append(rounds, nil)
		}
		if last := len(rounds) - 1; it.Status == solvers.Running {
			rounds[last] = append(rounds[last], averagedStep{slices.Clone(it.X), slices.Clone(it.Centre.Subgradient), slices.Clone(it.Direction)})
		}
		return nil
	})
	solve(t, oracle, filled(n, 1), solvers.Averaging{}, solvers.Settings{
		MaxEvaluations: 4000, ValueNoise: 1, SubgradientNoise: 1e6, Lower: filled(n, -1e6), Observers: []solvers.Observer{observer},
	})
	require.GreaterOrEqual(t, len(rounds), 4)
	return rounds
}

// energy returns −gᵀd = η·min(gᵀC⁻¹g, 5n).
func (s averagedStep) energy() float64 { return -floats.Dot(s.g, s.d) }

// The noise is far larger than the gradient, so that C is nearly its square times I, and gᵀC⁻¹g nearly n.
func TestAveragingSetsItsRateByTheLastMove(t *testing.T) {
	const n, noise = 16, 100.0
	rounds := averagedRounds(t, n, func(int) float64 { return noise })
	for k := 1; k < 4; k++ {
		move := noise * floats.Distance(rounds[k][0].x, rounds[k-1][0].x, 2)
		assert.InEpsilon(t, 2.5*move/math.Sqrt(n*float64(len(rounds[k]))), rounds[k][0].energy()/n, 0.1, "round %d", k)
	}
}

func TestAveragingClipsTheStepOfAnOutlier(t *testing.T) {
	const n, noise, outlier = 4, 100.0, 550 // a call in the third round
	round := averagedRounds(t, n, func(call int) float64 {
		if call == outlier {
			return 100 * noise
		}
		return noise
	})[2]
	k := slices.IndexFunc(round, func(s averagedStep) bool { return math.Abs(s.g[0]) > 10*noise })
	require.Positive(t, k)
	assert.InEpsilon(t, 5*round[k-1].energy(), round[k].energy(), 0.1)
}
