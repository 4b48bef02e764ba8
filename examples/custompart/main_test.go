package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestBacktrackKeepsTheLaws(t *testing.T) { conformance.StepRule(t, Backtrack{Retries: 2}) }

func TestBacktrackReachesTheKnownMinima(t *testing.T) {
	for _, name := range names {
		problem, err := problems.New(name, dim)
		require.NoError(t, err)
		var trace solvers.Trace
		result, err := solvers.Minimize(t.Context(), problem.Oracle, problem.Start, custom, solvers.Settings{Observers: []solvers.Observer{&trace}})
		require.NoError(t, err)
		assert.Less(t, problem.RelativeError(result.F), 1e-3, name)
		assert.Greater(t, result.Evaluations, len(trace.Entries), "some step on %s was retried", name)
	}
}

func TestNegativeRetriesAreRefused(t *testing.T) {
	problem, err := problems.New(names[0], dim)
	require.NoError(t, err)
	_, err = solvers.Minimize(t.Context(), problem.Oracle, problem.Start, solvers.InexactLMBM{Step: Backtrack{Retries: -1}}, solvers.Settings{})
	assert.ErrorContains(t, err, "Retries is -1")
}
