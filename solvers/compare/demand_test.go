package compare_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// lazy answers far too low wherever it may be coarse.
type lazy struct{ bundle.Oracle }

func (l lazy) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	f, err := l.Oracle.Evaluate(ctx, x, g)
	if demand := bundle.DemandOf(ctx); demand.Accuracy > 0 {
		f, demand.Coarse = f-100, true
	}
	return f, err
}

func TestDemandReachesTheOracleAndCoarseAnswersAreNoProgress(t *testing.T) {
	plain, own := absolute(), absolute()
	own.Name, own.Oracle = "lazy", lazy{own.Oracle}
	rows := run(t, compare.Grid{
		Methods:  []compare.Method{{Name: "a", Solver: solvers.ProximalBundle{}}},
		Problems: []problems.Problem{plain, own},
		Noise:    []compare.Noise{{}, {Name: "on-demand", Model: noise.OnDemand{Level: 0.1}}},
	}, compare.Options{})
	require.Len(t, rows, 4)
	evaluations := map[string]int{}
	for _, row := range rows {
		evaluations[row.Problem] += row.Evaluations
		assert.Equal(t, row.F, row.NoisyF)
		assert.Equal(t, row.F, row.Progress[len(row.Progress)-1].F)
	}
	assert.Greater(t, evaluations["lazy"], evaluations["abs"], "its points are asked for twice")
}
