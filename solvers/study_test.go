// The full sets take too long without the assembly or under the race detector.
//go:build amd64 && !purego && !race

package solvers_test

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var allSizes = flag.Bool("all-sizes", false, "also run Auto at n = 500 and 1000, which takes a minute")

// quickForAuto leaves out the sizes at which the dense metric is slow.
func quickForAuto(set []problems.Problem) []problems.Problem {
	return slices.DeleteFunc(set, func(p problems.Problem) bool { return p.Dim() == 500 || p.Dim() == 1000 })
}

func TestSolvesTheFullSets(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 150 problems up to n = 2000")
	}
	paper, convex := problems.Paper(), problems.Convex()
	for _, target := range []struct {
		name           string
		method         solvers.Method
		set            []problems.Problem
		coarse, fine   int // solved to 1e-3 and to 1e-5
		soundlyClaimed int // converged, where no claim may be off by over 1e-3
	}{
		{"InexactLMBM/paper", solvers.InexactLMBM{}, paper, 79, 69, 0},
		{"LMBM/paper", solvers.LMBM{}, paper, 76, 64, 0},
		{"LMBM/convex", solvers.LMBM{}, convex, 45, 35, 0},
		{"ProximalBundle/paper", solvers.ProximalBundle{}, paper, 79, 58, 0},
		{"ProximalBundle/convex", solvers.ProximalBundle{}, convex, 47, 38, 0},
		{"Auto/paper", solvers.Auto{}, quickForAuto(problems.Paper()), 76, 75, 0},
		{"Auto/convex", solvers.Auto{}, quickForAuto(problems.Convex()), 39, 38, 35},
		{"Auto/paper/all-sizes", solvers.Auto{}, paper, 95, 92, 0},
		{"Auto/convex/all-sizes", solvers.Auto{}, convex, 49, 46, 42},
	} {
		t.Run(target.name, func(t *testing.T) {
			if strings.HasSuffix(target.name, "all-sizes") && !*allSizes {
				t.Skip("needs -all-sizes")
			}
			grid := compare.Grid{Methods: []compare.Method{{Name: "method", Solver: target.method}}, Problems: target.set}
			results, err := compare.Run(t.Context(), grid, compare.Options{})
			require.NoError(t, err)
			var coarse, fine, claimed int
			for _, row := range results {
				if row.RelativeError() <= 1e-3 {
					coarse++
				}
				if row.RelativeError() <= 1e-5 {
					fine++
				}
				if target.soundlyClaimed > 0 && row.Status == solvers.Converged.String() {
					claimed++
					assert.LessOrEqual(t, row.RelativeError(), 1e-3, "%s at n = %d claims convergence", row.Problem, row.N)
				}
			}
			assert.GreaterOrEqual(t, coarse, target.coarse, "solved to 1e-3")
			assert.GreaterOrEqual(t, fine, target.fine, "solved to 1e-5")
			assert.GreaterOrEqual(t, claimed, target.soundlyClaimed, "converged")
		})
	}
}

// A value below f* would count as solved, and so hide a wrongly built problem.
func TestNoConvexProblemGoesBelowItsMinimum(t *testing.T) {
	if testing.Short() {
		t.Skip("solves the whole applied set")
	}
	convex := slices.DeleteFunc(problems.Applied(), func(p problems.Problem) bool { return !p.Convex })
	grid := compare.Grid{Methods: []compare.Method{{Name: "auto", Solver: solvers.Auto{}}}, Problems: convex}
	results, err := compare.Run(t.Context(), grid, compare.Options{})
	require.NoError(t, err)
	for _, row := range results {
		assert.Greater(t, row.RelativeError(), -1e-10, "%s at n = %d", row.Problem, row.N)
	}
}
