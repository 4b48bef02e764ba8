package noise_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
)

const sampleSize = 4000

// assertFollows is a Kolmogorov–Smirnov test at a level of about 1e-5.
func assertFollows(t *testing.T, sample []float64, cdf func(float64) float64, what string) {
	t.Helper()
	distance, size := 0.0, float64(len(sample))
	for i, v := range slices.Sorted(slices.Values(sample)) {
		distance = max(distance, math.Abs(cdf(v)-(float64(i)+0.5)/size))
	}
	assert.Less(t, distance, 2.5/math.Sqrt(size), what)
}

func measure(vectors [][]float64, of func([]float64) float64) []float64 {
	var sample []float64
	for _, v := range vectors {
		sample = append(sample, of(v))
	}
	return sample
}

func TestUniformModelsHaveTheirDistributions(t *testing.T) {
	x := []float64{0.1, 0.2, -0.2} // ‖x‖ = 0.3
	for name, c := range map[string]struct {
		model  noise.Model
		levels noise.Bounds
	}{
		"N1":        {noise.N1{Level: 0.5}, noise.Bounds{Value: 0.5, Subgradient: 0.5}},
		"N2":        {noise.N2{Level: 0.5}, noise.Bounds{Value: 0.003, Subgradient: 0.0009}},
		"N2 capped": {noise.N2{Level: 1e-4}, noise.Bounds{Value: 1e-4, Subgradient: 1e-4}},
		"N3":        {noise.N3{Level: 0.5}, noise.Bounds{Subgradient: 0.5}},
		"N4":        {noise.N4{Level: 0.5}, noise.Bounds{Subgradient: 0.0009}},
		"Relative":  {noise.Relative{Value: 0.1, Subgradient: 0.2}, noise.Bounds{Value: 0.0045, Subgradient: 0.06}},
	} {
		t.Run(name, func(t *testing.T) {
			inF, inG := draws(t, c.model, 7, sampleSize, x...)
			if q := c.levels.Value; q == 0 {
				assert.Zero(t, floats.Norm(inF, 1))
			} else {
				assertFollows(t, inF, distuv.Uniform{Min: -q, Max: q}.CDF, "value")
			}
			lengths := measure(inG, func(e []float64) float64 { return floats.Norm(e, 2) })
			assertFollows(t, lengths, distuv.Uniform{Max: c.levels.Subgradient}.CDF, "length")
			// On the sphere in three dimensions, the height along any axis is uniform.
			heights := measure(inG, func(e []float64) float64 { return floats.Dot(e, x) / 0.3 / floats.Norm(e, 2) })
			assertFollows(t, heights, distuv.Uniform{Min: -1, Max: 1}.CDF, "direction")
		})
	}
}

func TestGaussianHasItsDeviations(t *testing.T) {
	inF, inG := draws(t, noise.Gaussian{Value: 2, Subgradient: 0.5}, 7, sampleSize, 1, 2)
	assertFollows(t, inF, distuv.Normal{Sigma: 2}.CDF, "value")
	assertFollows(t, measure(inG, floats.Sum), distuv.Normal{Sigma: 0.5 * math.Sqrt2}.CDF, "sum of two independent entries")
}

func TestChainedModelsAreIndependent(t *testing.T) {
	inF, _ := draws(t, noise.Chain{noise.Gaussian{Value: 1}, noise.Gaussian{Value: 1}}, 7, sampleSize, 1)
	assertFollows(t, inF, distuv.Normal{Sigma: math.Sqrt2}.CDF, "value")
}

func TestConsecutiveSeedsAreIndependent(t *testing.T) {
	var first []float64
	for seed := range uint64(sampleSize) {
		inF, _ := draws(t, noise.N1{Level: 1}, seed, 1, 0)
		first = append(first, inF[0])
	}
	assertFollows(t, first, distuv.Uniform{Min: -1, Max: 1}.CDF, "first draw")
	assert.InDelta(t, 0, stat.Correlation(first[1:], first[:sampleSize-1], nil), 4.5/math.Sqrt(sampleSize))
}

func TestBiasIsConstant(t *testing.T) {
	inF, inG := draws(t, noise.Bias{Value: -0.5, Subgradient: 2}, 7, 2, 1, 2, 3)
	assert.Equal(t, []float64{-0.5, -0.5}, inF)
	assert.Equal(t, inG[0], inG[1])
	assert.InDelta(t, 2, floats.Norm(inG[0], 2), 1e-14)
}

func TestRoundingKeepsSignificantDigits(t *testing.T) {
	f, g := evaluate(t, wrap(t, noise.Rounding{Digits: 3}, 4, 0), 1234.5, -0.99996, 0, 7.777e-200)
	assert.Equal(t, 762000.0, f)
	assert.Equal(t, []float64{1230, -1, 0, 7.78e-200}, g)
	_, g = evaluate(t, wrap(t, noise.Rounding{}, 1, 0), math.Pi)
	assert.Equal(t, []float64{3.14159}, g)
}

func TestMinibatchIsUnbiasedAndWithoutReplacement(t *testing.T) {
	x := []float64{1, 2, 3, 4, 5}
	inF, inG := draws(t, noise.Minibatch{Size: 2}, 7, sampleSize, x...)
	mean, deviation := stat.MeanStdDev(inF, nil)
	assert.InDelta(t, 0, mean, 4.5*deviation/math.Sqrt(sampleSize))
	for _, e := range inG {
		floats.Div(e, x)
		require.Equal(t, []float64{-1, -1, -1, 1.5, 1.5}, slices.Sorted(slices.Values(e)))
	}
	inF, _ = draws(t, noise.Minibatch{}, 7, 1, x...)
	assert.Zero(t, inF[0], "the default takes all of a short sum")
}

func TestFiniteDifferencesHaveTheirTruncationErrors(t *testing.T) {
	inF, inG := draws(t, noise.FiniteDifference{Step: 0.01}, 0, 1, 0.5, -4)
	assert.Zero(t, inF[0])
	assert.InDeltaSlice(t, []float64{0.005, 0.02}, inG[0], 1e-12)
	for model, tolerance := range map[noise.FiniteDifference]float64{{}: 1e-6, {Central: true}: 1e-9, {Step: 0.01, Central: true}: 1e-12} {
		_, inG = draws(t, model, 0, 1, 0.5, -4)
		assert.InDeltaSlice(t, []float64{0, 0}, inG[0], tolerance, "%+v", model)
	}
}

func TestFiniteDifferencesStayInTheDomainAndStopWhenCancelled(t *testing.T) {
	calls := 0
	halfLine := bundle.Func(func(x, _ []float64) float64 {
		if calls++; x[0] > 1 {
			return math.NaN()
		}
		return 3 * x[0]
	})
	for _, central := range []bool{false, true} {
		oracle, err := noise.FiniteDifference{Central: central}.Wrap(halfLine, noise.Run{})
		require.NoError(t, err)
		_, g := evaluate(t, oracle, 1)
		assert.InDelta(t, 3, g[0], 1e-6)

		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		calls = 0
		_, err = oracle.Evaluate(ctx, []float64{0}, g)
		require.ErrorIs(t, err, context.Canceled)
		assert.Zero(t, calls)
	}
}
