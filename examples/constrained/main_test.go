package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
)

// search tries a grid of points in polar coordinates around the lake, from its shore
// outwards, and then ever finer grids around the best.
func search(shore, reach float64) float64 {
	const steps = 50
	best, radius, angle := math.Inf(1), shore, 0.0
	for width := 8.0; width > 1e-9; width /= 8 {
		aroundRadius, aroundAngle := radius, angle
		for i := -steps; i <= steps; i++ {
			for j := -steps; j <= steps; j++ {
				r, a := max(aroundRadius+width*float64(i)/steps, shore), aroundAngle+width*float64(j)/steps
				x, y, f := lake[0]+r*math.Cos(a), lake[1]+r*math.Sin(a), 0.0
				for _, town := range towns {
					f = max(f, math.Hypot(x-town[0], y-town[1]))
				}
				if f < best && math.Hypot(x-pump[0], y-pump[1]) <= reach && min(x, y) >= 0 && max(x, y) <= 10 {
					best, radius, angle = f, r, a
				}
			}
		}
	}
	return best
}

func TestStationMatchesAGridSearch(t *testing.T) {
	const shore, reach, h = 2, 2.5, 1e-3
	r, err := place(t.Context(), shore, reach)
	require.NoError(t, err)
	assert.Equal(t, solvers.Converged, r.Status)
	assert.LessOrEqual(t, r.Violation, 1e-6)
	assert.InDelta(t, search(shore, reach), r.F, 1e-6)

	// A multiplier is the rate at which the minimum rises with its constraint.
	assert.InDelta(t, (search(shore+h, reach)-search(shore-h, reach))/(4*shore*h), r.Multipliers[0], 1e-4)
	assert.InDelta(t, (search(shore, reach-h)-search(shore, reach+h))/(4*reach*h), r.Multipliers[1], 1e-4)
}
