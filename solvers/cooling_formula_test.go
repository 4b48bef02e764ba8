package solvers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// On a line m/√v is 1 and G is the slope. R is r·G as of the step before, once the
// distance travelled has outgrown its seed.
func TestCoolingFollowsItsSchedule(t *testing.T) {
	const steps, seeded = 400, 20
	line := bundle.Func(func(x, g []float64) float64 {
		g[0] = -2
		return -2 * x[0]
	})
	var points []float64
	observer := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		points = append(points, it.X[0])
		return nil
	})
	solve(t, line, []float64{0}, solvers.Cooling{Steps: steps}, solvers.Settings{Observers: []solvers.Observer{observer}})
	require.Len(t, points, steps+1)
	for k := seeded; k < steps; k++ {
		elapsed := float64(k) / steps
		rate := 10 / math.Sqrt(steps) * math.Pow(10, -3*elapsed*elapsed) * (1 - elapsed)
		require.InEpsilon(t, rate*(points[k]+0.2*points[k-1]), points[k+1]-points[k], 1e-6, "step %d", k)
	}
}
