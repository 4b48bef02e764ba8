package metric_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/metric"
)

// The skip test speaks of the scaled L-BFGS matrix, and L-SR1 starts from ϑ = 1.
func TestSkipTestAloneLeavesLSR1Indefinite(t *testing.T) {
	eigenvalues := func(config metric.LMBM) []float64 {
		state := start(t, config, 3)
		state.Update(pair([]float64{0, 0, 4}, []float64{0, 0, 1}, 0))
		requireDiagonal(t, state, 4, 4, 4)
		null := pair([]float64{1, 0, 0}, []float64{0.5, 1, 0}, 1)
		null.Slope = -0.25 // ξ̃ = (−¼, 0, 0)
		require.True(t, null.PassesSkipTest())
		state.Update(null)

		var eigen mat.EigenSym
		require.True(t, eigen.Factorize(mat.NewSymDense(3, matrix(state.Apply, 3).RawMatrix().Data), false))
		return eigen.Values(nil)
	}
	assert.InDeltaSlice(t, []float64{-2.0 / 3, 1, 4}, eigenvalues(metric.LMBM{SkipTestOnly: true}), 1e-12)
	assert.Positive(t, eigenvalues(metric.LMBM{})[0])
}

func TestLMBMMemoryGrowsNearTheEnd(t *testing.T) {
	const n = 20
	state := start(t, metric.LMBM{}, n)
	k := 0
	pairsAfter := func(steps int, w float64) float64 {
		for range steps {
			k++
			step := pair(axis(n, k%n, 1), axis(n, k%n, 2), 0)
			step.PredictedDescent = w
			state.Update(step)
		}
		return column(t, state, "pairs")
	}
	const above, below = 1001e-5, 999e-5
	assert.Equal(t, 7.0, pairsAfter(12, above))
	assert.Equal(t, 8.0, pairsAfter(1, below))
	assert.Equal(t, 8.0, pairsAfter(3, above))
	assert.Equal(t, 14.0, pairsAfter(6, below))
	assert.Equal(t, 15.0, pairsAfter(9, below))
	state.Reset(axis(n, 0, 1))
	assert.Equal(t, 7.0, pairsAfter(12, above))
}

func TestLMBMTransientPairServesOneDirection(t *testing.T) {
	state := start(t, metric.LMBM{Pairs: 1, MaxPairs: 1}, 2)
	state.Update(pair(axis(2, 0, 1), axis(2, 0, 2), 0))
	requireDiagonal(t, state, 0.5, 0.5)

	transient := pair(axis(2, 1, 3), axis(2, 1, 1), 0)
	transient.Slope = -4
	require.True(t, transient.Curved() && !transient.PassesSkipTest())
	state.Update(transient)
	requireDiagonal(t, state, 3, 3)

	// A step with no curvature brings back the stored pair.
	state.Update(pair(axis(2, 1, 1), axis(2, 1, -1), 0))
	requireDiagonal(t, state, 0.5, 0.5)
}

func TestLMBMDoublesWhereFIsLinear(t *testing.T) {
	for _, c := range []struct {
		config metric.LMBM
		t      float64
		thetas []float64
	}{
		{metric.LMBM{}, 1, []float64{0.4, 0.8, 1, 1}},
		{metric.LMBM{}, 0.5, []float64{0.2, 0.2}},
		{metric.LMBM{NoDoubling: true}, 1, []float64{0.2, 0.2}},
	} {
		state := start(t, c.config, 2)
		state.Update(pair(axis(2, 0, 1), axis(2, 0, 5), 0))
		linear := pair(axis(2, 1, 1), axis(2, 1, 0), 0)
		linear.T = c.t
		for _, theta := range c.thetas {
			state.Update(linear)
			requireDiagonal(t, state, 0.2, theta)
		}
	}
}

func TestLMBMReopensOnANullStep(t *testing.T) {
	for reopen, theta := range map[float64]float64{0: 1e-2, 10: 1e-6, math.Inf(1): 2} {
		state := start(t, metric.LMBM{Scale: 2, Reopen: reopen}, 2)
		state.Update(pair(axis(2, 0, 1e-7), axis(2, 0, 1), 0))
		state.Update(pair(axis(2, 1, 1), axis(2, 1, 0), 1))
		assert.InEpsilon(t, theta, column(t, state, "theta"), 1e-12, "Reopen %g", reopen)
	}
}

func TestLMBMSafeguardRefusesAPairThatRaisesW(t *testing.T) {
	for _, c := range []struct {
		config    metric.LMBM
		nullSteps int
		want      float64
	}{{metric.LMBM{}, 1, 2}, {metric.LMBM{}, 2, 1}, {metric.LMBM{NoSafeguard: true}, 2, 2}} {
		state := start(t, c.config, 2)
		state.Update(pair(axis(2, 0, 2), axis(2, 0, 1), c.nullSteps))
		requireDiagonal(t, state, c.want, 1)
	}
}
