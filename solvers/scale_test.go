package solvers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// probeScale returns the scale at x0, and the evaluations spent on finding it.
func probeScale(t *testing.T, oracle bundle.Oracle, x0 float64, settings solvers.Settings) (scale solvers.Scale, evaluations int) {
	result := solve(t, oracle, []float64{x0}, methodFunc(func(gate *solvers.Gate, x []float64, settings solvers.Settings) (_ solvers.Result, err error) {
		p := solvers.Point{X: x}
		require.NoError(t, p.Evaluate(gate))
		scale, err = solvers.ProbeScale(gate, &p, settings.ValueNoise)
		assert.Equal(t, []float64{x0}, p.X)
		return solvers.Result{Status: solvers.Stalled}, err
	}), settings)
	return scale, result.Evaluations - 1
}

func TestProbeScaleFindsTheDistanceToAKink(t *testing.T) {
	for _, distance := range []float64{1e-9, 0.03, 1, 70, 1e12} {
		for _, height := range []float64{1e-6, 1, 1e8} {
			for _, noise := range []float64{0, 10 * height} {
				calls := 0.0
				oracle := bundle.Func(func(x, g []float64) float64 {
					calls++
					g[0] = math.Copysign(height/distance, x[0]-5*distance)
					return height*(math.Abs(x[0]/distance-5)-1e3) + noise*math.Sin(5*calls)
				})
				scale, evaluations := probeScale(t, oracle, 4*distance, solvers.Settings{ValueNoise: noise})
				assert.InEpsilon(t, distance, scale.Length, 0.25, "height %g, noise %g", height, noise)
				assert.InEpsilon(t, height, scale.Variation, 0.25, "distance %g, noise %g", distance, noise)
				assert.LessOrEqual(t, evaluations, 16)
			}
		}
	}
}

func TestProbeScaleOnOddShapes(t *testing.T) {
	for name, c := range map[string]struct {
		f      func(r float64) (value, derivative float64)
		length float64
	}{
		"flat":                  {func(float64) (float64, float64) { return 3, 0 }, 1},
		"falling for ever":      {func(r float64) (float64, float64) { return r, 1 }, 1},
		"the tip of a cone":     {absolute, 1},
		"the edge of a domain":  {func(r float64) (float64, float64) { return r + 0*math.Sqrt(r+300), 1 }, 300},
		"a cone that bends out": {bentCone, 50},
	} {
		scale, _ := probeScale(t, separable(c.f), 1, solvers.Settings{})
		assert.InEpsilon(t, c.length, scale.Length, 0.25, name)
		assert.InEpsilon(t, c.length, scale.Variation, 0.25, name)
	}
}

// bentCone is |r|, but steeper below −50.
func bentCone(r float64) (value, derivative float64) {
	if r < -50 {
		return -9*r - 400, -9
	}
	return absolute(r)
}

func TestProbeScaleSpendsAFifthOfTheBudgetAtMost(t *testing.T) {
	for budget := 1; budget < 40; budget++ {
		scale, evaluations := probeScale(t, separable(absolute), 1e9, solvers.Settings{MaxEvaluations: budget})
		assert.LessOrEqual(t, evaluations, budget/5)
		assert.Positive(t, scale.Length)
	}
}
