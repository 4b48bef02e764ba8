package compare_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestComparisonKeepsTheTermsOfASum(t *testing.T) {
	p, err := problems.New("sum-assignment", 20)
	require.NoError(t, err)
	for rule, solved := range map[aggregation.Rule]int{aggregation.Split{}: 1, aggregation.Full{}: 0} {
		methods := []compare.Method{{Name: "proximal", Solver: solvers.ProximalBundle{Aggregation: rule}}}
		rows, err := compare.Run(t.Context(), compare.Grid{Methods: methods, Problems: []problems.Problem{p}, MaxEvaluations: 35}, compare.Options{})
		require.NoError(t, err)
		assert.Equal(t, solved, rows.Summaries()[0].Solved[compare.Fine], "%T", rule)
	}
}
