package problems

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/noise"
)

// lowestNearby takes short subgradient steps with momentum from the minimizer,
// and returns the least relative error that it meets. If the
// planted point were not optimal, the steps would find the descent from it.
func lowestNearby(t *testing.T, p Problem, steps int) float64 {
	x, g, mean := slices.Clone(p.Minimizer), make([]float64, p.Dim()), make([]float64, p.Dim())
	lowest, gain := math.Inf(1), 1e-7*p.errorUnit()
	for range steps {
		clear(g)
		f, err := p.Oracle.Evaluate(context.Background(), x, g)
		require.NoError(t, err)
		lowest = min(lowest, p.RelativeError(f))
		floats.AddScaledTo(mean, g, 0.9, mean)
		if square := floats.Dot(mean, mean); square > 0 {
			floats.AddScaled(x, -gain/square, mean)
		}
	}
	return lowest
}

func TestNoDescentLeavesThePlantedMinimizersAtFullSize(t *testing.T) {
	for _, p := range slices.Concat(listed(largeTuning, largeHeldOut)(), expand(surveyFamilies), expand(sensorFamilies)) {
		if !strings.Contains(p.Name, "_") && p.Dim() <= 5000 {
			assert.Greater(t, lowestNearby(t, p, 300), -1e-11, p.Name)
		}
	}
}

func TestDescentExposesAWrongMinimizer(t *testing.T) {
	p, err := New("sparse-hinge", 2000)
	require.NoError(t, err)
	model := p.Oracle.(*sparseModel)
	model.l1 *= 1.5
	assert.Less(t, lowestNearby(t, convexWithMinimizer(model, p.Start, p.Minimizer), 300), -1e-11)
}

func TestLargeHalvesShareNoFamily(t *testing.T) {
	for _, a := range largeTuning {
		family, _, _ := strings.Cut(a.name, "_")
		for _, b := range largeHeldOut {
			assert.False(t, strings.HasPrefix(b.name, family), b.name)
		}
	}
}

func TestSampledFitsAreSumsOfHundredsOfTerms(t *testing.T) {
	for _, p := range slices.Concat(expand(surveyFamilies), expand(sensorFamilies)) {
		sum, ok := p.Oracle.(noise.FiniteSum)
		require.True(t, ok, p.Name)
		assert.Greater(t, sum.Terms(), 300, p.Name)
	}
}
