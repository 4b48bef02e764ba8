package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
)

func Example() {
	main()
	// Output:
	// by scenario: 441.289 for the capacities [5.763 1.498 4.731 1.938], converged
	// as one LP:   441.289 for the capacities [5.763 1.498 4.731 1.938]
}

func TestAgainstTheWholeProgram(t *testing.T) {
	for _, count := range []int{1, 2, 5, 8} {
		scenarios := draw(count)
		cost, _, err := solveWhole(scenarios)
		require.NoError(t, err)
		result, err := plan(t.Context(), scenarios)
		require.NoError(t, err)
		assert.Equal(t, solvers.Converged, result.Status)
		assert.InEpsilon(t, cost, result.F, 1e-7)
		if count > 1 { // One scenario is not split, and is proved optimal by its multipliers.
			assert.InEpsilon(t, cost, result.LowerBound, 1e-6)
		}
		assert.LessOrEqual(t, result.LowerBound, cost+1e-9)
	}
}
