package noise_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
)

func TestOnDemandIsAsCoarseAsAllowed(t *testing.T) {
	oracle, err := noise.OnDemand{Level: 2}.Wrap(broken{f: 10}, noise.Run{})
	require.NoError(t, err)
	for _, c := range []struct{ target, accuracy, lowest float64 }{
		{0, 5, 8}, {0, 0.5, 9.5}, {9, 5, 9}, {10, 5, 10}, {math.Inf(1), 0, 10},
	} {
		lowest := 10.0
		for range 500 {
			demand := bundle.Demand{Target: c.target, Accuracy: c.accuracy}
			f, err := oracle.Evaluate(bundle.WithDemand(t.Context(), &demand), nil, nil)
			require.NoError(t, err)
			require.Equal(t, f != 10, demand.Coarse)
			require.True(t, c.lowest <= f && f <= 10, "f = %g for %+v", f, c)
			lowest = min(lowest, f)
		}
		assert.InDelta(t, c.lowest, lowest, 0.05, "%+v", c)
	}
}
