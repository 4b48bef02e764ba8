package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFindsThePointWhereBothTermsVanish(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out))
	table, answer, _ := strings.Cut(out.String(), "\nx = ")
	assert.Contains(t, table, "evals")

	var x [2]float64
	_, err := fmt.Sscanf(answer, "(%f, %f)", &x[0], &x[1])
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 1}, x[:], 1e-3)
}
