package noise_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestDefaultStepOutgrowsRounding(t *testing.T) {
	bowl := func(x []float64) float64 { return (x[0]-1.5)*(x[0]-1.5) + (x[1]+2)*(x[1]+2) }
	for name, round := range map[string]func(float64) float64{
		"float32":    func(f float64) float64 { return float64(float32(f + 1)) },
		"6 decimals": func(f float64) float64 { return math.Round(f*1e6) / 1e6 },
		"an offset":  func(f float64) float64 { return f + 1e9 },
	} {
		values := bundle.Func(func(x, _ []float64) float64 { return round(bowl(x)) })
		oracle, err := noise.FiniteDifference{}.Wrap(values, noise.Run{})
		require.NoError(t, err)
		result, err := solvers.Minimize(t.Context(), oracle, []float64{3, 3}, nil, solvers.Settings{MaxEvaluations: 200})
		require.NoError(t, err)
		assert.Less(t, bowl(result.X), 1e-5, name)

		given, err := noise.FiniteDifference{Step: 1e-12}.Wrap(values, noise.Run{})
		require.NoError(t, err)
		_, g := evaluate(t, given, 3, 3)
		assert.Equal(t, []float64{0, 0}, g, "a given step is kept: %s", name)
	}
}
