package metric_test

import (
	"testing"

	"github.com/bundlekit/bundlekit/metric"
)

func TestDiagonalFitsEachCoordinate(t *testing.T) {
	state := start(t, metric.Diagonal{Decay: 0.5, Spread: 4}, 4)
	// The scalar fit is 2. The second entry meets the spread, and the third has
	// negative curvature.
	state.Update(pair([]float64{1, 9, -3, 1}, []float64{1, 1, 1, 1}, 0))
	requireDiagonal(t, state, 1, 8, 2, 1)
	state.Update(pair([]float64{7, 7, 7, 7}, []float64{1, 1, 1, 1}, 1))
	requireDiagonal(t, state, 1, 8, 2, 1)
	state.Update(pair([]float64{4, 0, 3, 1}, []float64{1, 1, 1, 1}, 0))
	requireDiagonal(t, state, 3, 3, 1, 1)
}
