package solvers_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestStationarityUnderBoundsCountsTheWayToTheBound(t *testing.T) {
	// For 3x on x ≥ 0 from 0.5, with D = 1: d = −0.5, ξ + ν = 0.5 and νᵀd = 1.25.
	line := bundle.Func(func(x, g []float64) float64 {
		g[0] = 3
		return 3 * x[0]
	})
	var seen []solvers.Stationarity
	observer := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		seen = append(seen, it.Stationarity)
		assert.InDelta(t, it.Aggregate.Error+floats.Dot(it.Normal, it.Direction), it.Stationarity.Error, 1e-12)
		return nil
	})
	solve(t, line, []float64{0.5}, solvers.InexactLMBM{}, solvers.Settings{Lower: []float64{0}, Observers: []solvers.Observer{observer}})
	require.NotEmpty(t, seen)
	assert.Equal(t, solvers.Stationarity{W: 2.75, Norm: 0.5, Locality: 1.25, UntiltedNorm: 0.5, Error: 1.25}, seen[0])
}
