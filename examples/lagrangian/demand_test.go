package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestAccuracyOnDemandSavesWorkAndKeepsTheBound(t *testing.T) {
	problem := generate(6, 60, 1)
	best, err := problem.linearBound()
	require.NoError(t, err)
	exact, demanded, err := efforts(t.Context(), problem, solvers.ProximalBundle{})
	require.NoError(t, err)
	assert.GreaterOrEqual(t, demanded.bound, best-1e-9)
	assert.InDelta(t, best, demanded.bound, 1e-4)
	assert.Less(t, 2*demanded.steps, exact.steps)
}

func TestOracleKeepsToTheDemand(t *testing.T) {
	conformance.Oracle(t, &onDemand{dual{assignment: generate(2, 4, 1)}}, []float64{5, 10, 15, 2})
}
