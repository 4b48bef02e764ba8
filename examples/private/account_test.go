package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// exactDelta is the least δ at ε for telling N(0, 1) from N(mu, 1) (Balle and Wang
// 2018). Gaussian releases of all records compose to exactly that.
func exactDelta(epsilon, mu float64) float64 {
	phi := distuv.UnitNormal.CDF
	return phi(mu/2-epsilon/mu) - math.Exp(epsilon)*phi(-mu/2-epsilon/mu)
}

func TestAccountIsSoundAndNearlyTight(t *testing.T) {
	for _, epsilon := range []float64{0.05, 0.3, 1, 3} {
		for _, releases := range []int{1, 12, 1000} {
			mu := math.Sqrt(float64(releases)) / calibrate(epsilon, 1, releases)
			assert.LessOrEqual(t, exactDelta(epsilon, mu), delta)
			assert.Greater(t, exactDelta(epsilon, 1.2*mu), delta)
		}
	}
}

func TestSampledDivergenceEqualsItsIntegral(t *testing.T) {
	const dz = 0.01
	for _, rate := range []float64{0.01, 0.1, 1} {
		for _, sigma := range []float64{1, 4} {
			for _, order := range []int{2, 5, 12} {
				var added, removed float64
				for z := -12 * sigma; z < 12*sigma+float64(order); z += dz {
					without := distuv.Normal{Sigma: sigma}.Prob(z)
					with := (1-rate)*without + rate*distuv.Normal{Mu: 1, Sigma: sigma}.Prob(z)
					added += dz * without * math.Pow(with/without, float64(order))
					removed += dz * with * math.Pow(without/with, float64(order))
				}
				got := divergence(order, sigma, rate)
				assert.InEpsilon(t, math.Log(added)/float64(order-1), got, 1e-6)
				assert.LessOrEqual(t, math.Log(removed)/float64(order-1), got*(1+1e-6))
			}
		}
	}
}

// The oracle is audited from outside: its noise is measured, and so is the most
// that a record moves its answers. All calls together must keep the promise.
func TestOracleKeepsItsPromise(t *testing.T) {
	const epsilon, calls = 1, 4000
	ask := func(records []record, w []float64, times int) (answers [][]float64, oracle *privateLoss) {
		oracle = newPrivateLoss(records, epsilon, calls, 0.5, 0.3, rand.New(rand.NewPCG(1, 2)))
		for range times {
			g := make([]float64, dim)
			f, err := oracle.Evaluate(t.Context(), w, g)
			require.NoError(t, err)
			answers = append(answers, append(g, f))
		}
		return answers, oracle
	}
	records, w := generate(10, 1), slices.Repeat([]float64{3}, dim)
	answers, oracle := ask(records, w, calls)
	_, err := oracle.Evaluate(t.Context(), w, make([]float64, dim))
	require.ErrorContains(t, err, "spent")

	deviations := make([]float64, dim+1)
	for j := range deviations {
		var draws []float64
		for _, answer := range answers {
			draws = append(draws, answer[j])
		}
		deviations[j] = stat.StdDev(draws, nil)
	}
	largest := 0.0
	for i, extra := range generate(200, 2) {
		floats.Scale(math.Pow(10, float64(i%8-2)), extra.a)
		extra.norm = floats.Norm(extra.a, 2)
		neighbour, _ := ask(append(slices.Clone(records), extra), w, 1)
		shift := neighbour[0]
		floats.Sub(shift, answers[0])
		floats.Div(shift, deviations)
		largest = max(largest, floats.Norm(shift, 2))
	}
	mu := largest * math.Sqrt(calls)
	assert.LessOrEqual(t, exactDelta(epsilon, mu), delta)
	assert.Greater(t, exactDelta(epsilon, 1.2*mu), delta, "the audit found the worst case")
}

func TestSkipSamplesAtTheRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const samples, rate = 100_000, 0.1
	passed, adjacent := 0, 0
	for range samples {
		gap := skip(rate, random)
		if passed += 1 + gap; gap == 0 {
			adjacent++
		}
	}
	assert.InEpsilon(t, rate, samples/float64(passed), 0.02)
	assert.InEpsilon(t, rate, float64(adjacent)/samples, 0.04)
}
