// These runs use one goroutine, and take ten times as long under the race detector.
//go:build !race

package solvers_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// smallOf returns the problems with n ≤ 50, which are half of a standard set.
func smallOf(set []problems.Problem) []problems.Problem {
	return slices.DeleteFunc(set, func(p problems.Problem) bool { return p.Dim() > 50 })
}

// Each floor is the share that the method must solve of the full set, in
// percent, applied to the small problems, where no method should do worse.
func TestSolvesTheSmallProblems(t *testing.T) {
	sets := map[string][]problems.Problem{"paper": smallOf(problems.Paper()), "convex": smallOf(problems.Convex())}
	for _, c := range []struct {
		method       solvers.Method
		set          string
		coarse, fine int // solved to 1e-3 and to 1e-5
	}{
		{solvers.InexactLMBM{}, "paper", 79, 69},
		{solvers.LMBM{}, "paper", 76, 64},
		{solvers.LMBM{}, "convex", 90, 70},
		{solvers.ProximalBundle{}, "paper", 79, 58},
		{solvers.ProximalBundle{}, "convex", 94, 76},
		{solvers.Auto{}, "paper", 87, 80},
		{solvers.Auto{}, "convex", 98, 90},
	} {
		t.Run(fmt.Sprintf("%T/%s", c.method, c.set), func(t *testing.T) {
			var excesses []float64
			for _, p := range sets[c.set] {
				excesses = append(excesses, p.RelativeError(solve(t, p.Oracle, p.Start, c.method, solvers.Settings{}).F))
			}
			assert.GreaterOrEqual(t, percentWithin(excesses, 1e-3), c.coarse)
			assert.GreaterOrEqual(t, percentWithin(excesses, 1e-5), c.fine)
		})
	}
}

func percentWithin(excesses []float64, bound float64) int {
	count := 0
	for _, excess := range excesses {
		if excess <= bound {
			count++
		}
	}
	return 100 * count / len(excesses)
}

func TestAutoConvergesAndMeansIt(t *testing.T) {
	set, claims := smallOf(problems.Convex()), 0
	for _, p := range set {
		if result := solve(t, p.Oracle, p.Start, nil, solvers.Settings{}); result.Status.Converged() {
			claims++
			assert.LessOrEqual(t, p.RelativeError(result.F), 1e-3, "%s, n = %d", p.Name, p.Dim())
		}
	}
	assert.GreaterOrEqual(t, 2*claims, len(set))
}

func TestAutoUnderNoise(t *testing.T) {
	const level = 0.01
	excesses := func(method solvers.Method, declared float64) (all []float64) {
		for k, p := range smallOf(problems.Paper()) {
			noisy, err := noise.N1{Level: level}.Wrap(p.Oracle, noise.Run{Seed: uint64(k)})
			require.NoError(t, err)
			result := solve(t, noisy, p.Start, method, solvers.Settings{ValueNoise: declared, SubgradientNoise: declared})
			all = append(all, p.RelativeError(valueAt(t, p.Oracle, result.X)))
		}
		return all
	}
	declared := excesses(solvers.Auto{}, level)
	assert.GreaterOrEqual(t, percentWithin(declared, 1e-2), 75)
	assert.GreaterOrEqual(t, percentWithin(declared, 1e-3), 50)
	assert.GreaterOrEqual(t, percentWithin(excesses(solvers.Auto{}, 0), 1e-2), percentWithin(excesses(solvers.InexactLMBM{}, 0), 1e-2), "undeclared")
}
