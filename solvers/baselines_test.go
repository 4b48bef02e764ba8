// These runs use one goroutine, and take ten times as long under the race detector.
//go:build !race

package solvers_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestSelectorBaselinesSolveTheSmallProblems(t *testing.T) {
	set := slices.DeleteFunc(append(problems.Paper(), problems.Convex()...), func(p problems.Problem) bool {
		return !slices.Contains([]int{2, 10, 50}, p.Dim())
	})
	for _, c := range []struct {
		method   solvers.Method
		accuracy float64
		solved   int
	}{
		{solvers.GradientSampling{}, 1e-3, 40},
		{solvers.DoublyStabilized{}, 1e-5, 43},
	} {
		solved := 0
		for _, p := range set {
			result := solve(t, p.Oracle, p.Start, c.method, solvers.Settings{})
			if p.RelativeError(result.F) <= c.accuracy {
				solved++
			}
			if p.Convex && result.Status.Converged() {
				assert.LessOrEqual(t, p.RelativeError(result.F), 1e-3, "%T claims convergence on %s, n = %d", c.method, p.Name, p.Dim())
			}
		}
		assert.GreaterOrEqual(t, solved, c.solved, "%T", c.method)
	}
}
