package solvers_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// At this n the gate leaves the lowest point in the loop's vectors until they are reused.
func TestTheLowestPointSurvivesAtLargeN(t *testing.T) {
	p, err := problems.New("chained-lq", 10_000)
	require.NoError(t, err)
	methods := []solvers.Method{
		solvers.Auto{Without: solvers.AutoDevices{NoiseDetection: true}}, solvers.LMBM{}, solvers.InexactLMBM{Elements: 3},
		solvers.InexactLMBM{Elements: 3, Step: steprule.Constant{Test: steprule.Descent{Memory: 50}}},
	}
	for _, method := range methods {
		for _, budget := range []int{5, 30, 77, 130} {
			lowest, calls := solvers.Point{F: math.Inf(1)}, 0
			oracle := bundle.Func(func(x, g []float64) float64 {
				f, _ := p.Oracle.Evaluate(context.Background(), x, g) // it cannot fail
				if calls++; calls > 3*budget/4 {
					f += 1e-3 * math.Abs(f) * float64(calls) // so that the lowest point is left behind
				}
				if f < lowest.F {
					lowest.Set(&solvers.Point{X: x, F: f, Subgradient: g})
				}
				return f
			})
			r, err := solvers.Minimize(t.Context(), oracle, p.Start, method, solvers.Settings{MaxEvaluations: budget})
			require.NoError(t, err)
			require.True(t, r.F == lowest.F && slices.Equal(r.X, lowest.X) && slices.Equal(r.Subgradient, lowest.Subgradient), "%+v, budget %d", method, budget)
		}
	}
}
