package solvers_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// requireCachesAgree holds the direction and a null step's Gram matrix against Apply,
// which uses no cache. It returns the number of null steps, 0 or 1.
func requireCachesAgree(t *testing.T, it *solvers.Iteration) int {
	const tolerance = 1e-9
	image := make([]float64, len(it.X))
	it.Metric.Apply(image, it.Aggregate.Slope)
	floats.Scale(-1, image)
	require.LessOrEqual(t, floats.Distance(image, it.Direction, 2), tolerance*max(it.Length, it.Aggregate.SlopeNorm), "iteration %d", it.Index)
	if len(it.Combination.Elements) == 0 {
		return 0
	}
	elements := []*bundle.Element{it.Element, it.Centre, it.Aggregate}
	gram := make([]float64, 9)
	it.Metric.Gram(gram, elements)
	for i, a := range elements {
		it.Metric.Apply(image, a.Slope)
		for j, b := range elements {
			require.InDelta(t, floats.Dot(image, b.Slope), gram[3*i+j], tolerance*a.SlopeNorm*b.SlopeNorm, "iteration %d", it.Index)
		}
	}
	return 1
}

// At this n the limited memory metrics derive projections, which the kit's small problems never see.
func TestDerivedProjections(t *testing.T) {
	for _, method := range []solvers.InexactLMBM{
		{}, {Metric: metric.LSR1{Pairs: 4}}, {Metric: metric.LMBM{Pairs: 2, MaxPairs: 2}}, {Aggregation: aggregation.TwoPoint{}},
	} {
		nullSteps := 0
		for _, name := range []string{"mifflin2", "chained-lq", "maxq", "ferrier2", "sparse-lad"} {
			p, err := problems.New(name, 300)
			require.NoError(t, err)
			settings := solvers.Settings{MaxEvaluations: 500}
			unwatched, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, method, settings)
			require.NoError(t, err)
			settings.Observers = []solvers.Observer{solvers.ObserverFunc(func(it *solvers.Iteration) error {
				if it.Status == solvers.Running {
					nullSteps += requireCachesAgree(t, it)
				}
				return nil
			})}
			watched, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, method, settings)
			require.NoError(t, err)
			require.Equal(t, unwatched.X, watched.X, "an observer's products change nothing")
		}
		require.Greater(t, nullSteps, 300)
	}
}
