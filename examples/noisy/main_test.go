package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDeclaredNoiseFindsTheStairs(t *testing.T) {
	stairs := make([]float64, dim)
	for i := range stairs {
		stairs[i] = float64(i+1) / 10
	}
	for seed := range uint64(3) {
		result, err := solve(seed, true)
		require.NoError(t, err)
		assert.InDeltaSlice(t, stairs, result.X, 2*level, "seed %d", seed)
	}
}

func TestMainRuns(t *testing.T) { assert.NotPanics(t, main) }
