package noise_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
)

func TestDifferencesStayInTheBox(t *testing.T) {
	run := noise.Run{Lower: []float64{0, 0, 0, 1}, Upper: []float64{1, 1, 1, 1}}
	plane := bundle.Func(func(x, _ []float64) float64 {
		for i, v := range x {
			require.True(t, run.Lower[i] <= v && v <= run.Upper[i], x)
		}
		return 2*x[0] + 3*x[1] + 4*x[2] + 5*x[3]
	})
	for _, central := range []bool{false, true} {
		oracle, err := noise.FiniteDifference{Central: central}.Wrap(plane, run)
		require.NoError(t, err)
		g := make([]float64, 4)
		_, err = oracle.Evaluate(t.Context(), []float64{0, 1, math.Nextafter(1, 0), 1}, g)
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{2, 3, 4, 0}, g, 1e-6)
	}
}
