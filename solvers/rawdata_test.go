package solvers_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers"
)

// The optima are those of the equivalent linear programs.
func TestAutoFitsUnscaledData(t *testing.T) {
	data, err := table.ReadFile("../examples/regression/engel.csv")
	require.NoError(t, err)
	income, err := data.Columns()[0].Numbers()
	require.NoError(t, err)
	food, err := data.Columns()[1].Numbers()
	require.NoError(t, err)

	for quantile, optimum := range map[float64]float64{0.25: 30.1375144637, 0.5: 74.7231176495 / 2, 0.9: 14.4339732384} {
		pinball := bundle.Func(func(b, g []float64) (f float64) {
			for i, y := range food {
				residual, slope := y-b[0]-b[1]*income[i], quantile
				if residual < 0 {
					slope--
				}
				slope /= float64(len(food))
				f, g[0], g[1] = f+slope*residual, g[0]-slope, g[1]-slope*income[i]
			}
			return f
		})
		result, err := solvers.Minimize(t.Context(), pinball, []float64{0, 0}, nil, solvers.Settings{})
		require.NoError(t, err)
		assert.InEpsilon(t, optimum, result.F, 1e-9, "quantile %g", quantile)
		assert.Equal(t, solvers.Converged, result.Status, "quantile %g", quantile)
	}
}
