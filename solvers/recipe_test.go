package solvers_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

func namedRecipes() map[string]solvers.Recipe {
	return map[string]solvers.Recipe{
		"InexactLMBM": solvers.InexactLMBM{}.Recipe(), "LMBM": solvers.LMBM{}.Recipe(), "BFGS": solvers.BFGS{}.Recipe(),
		"ProximalBundle": solvers.ProximalBundle{}.Recipe(), "InexactProximal": solvers.InexactProximal{}.Recipe(),
	}
}

func TestBadParametersAreAllNamed(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		method solvers.Method
		fields []string
	}{
		{solvers.Auto{MaxDense: -1, MaxBytes: nan}, []string{"Auto.MaxDense", "Auto.MaxBytes"}},
		{solvers.LMBM{Elements: bundle.MaxElements + 1, Locality: bundle.SharedTilt{Gamma: -1}, Direction: direction.Corrected{Correction: 0.5}},
			[]string{"Elements", "SharedTilt.Gamma", "Corrected.Correction"}},
		{solvers.Recipe{Metric: metric.LMBM{Pairs: 9, MaxPairs: 8, Reopen: -1}}, []string{"LMBM.MaxPairs is 8, outside its range [9,", "LMBM.Reopen"}},
		{solvers.Recipe{Metric: metric.Diagonal{Decay: 1, Spread: 1}}, []string{"Diagonal.Decay", "Diagonal.Spread"}},
		{solvers.Recipe{Step: steprule.Single{Guess: steprule.Constant{T: 2}, Test: steprule.Descent{Slack: nan}}}, []string{"Constant.T", "Descent.Slack"}},
		{solvers.Recipe{Step: steprule.LineSearch{Test: steprule.Descent{Fraction: 0.2}, Retries: -1}}, []string{"LineSearch.Test.Fraction", "LineSearch.Retries"}},
		{solvers.Recipe{Step: steprule.LineSearch{Guess: steprule.Polyhedral{Test: steprule.Descent{Memory: 3}}}}, []string{"Polyhedral.Test has no effect"}},
		{solvers.Recipe{Step: steprule.WeakWolfe{Curvature: 0.01}}, []string{"WeakWolfe.Curvature is 0.01, outside its range (0.01, 1)"}},
		{solvers.Recipe{Step: steprule.Extrapolating{Radius: -1, Curvature: 1}}, []string{"Extrapolating.Radius", "Extrapolating.Curvature"}},
		{solvers.Recipe{Stop: []solvers.StopRule{
			nil, solvers.Stall{WChange: nan}, solvers.Plateau{Variation: -1}, solvers.Certificate{Norm: -1}, solvers.Allowance{Evaluations: -1},
		}}, []string{"Stop holds a nil part", "Stall.WChange", "Plateau.Variation", "Certificate.Norm", "Allowance.Evaluations"}},
	} {
		result, err := solvers.Minimize(context.Background(), valley, []float64{0, 0}, c.method, solvers.Settings{})
		for _, field := range c.fields {
			assert.ErrorContains(t, err, field)
		}
		assert.Zero(t, result.Evaluations)
	}
}

func TestNoAllocationOnceTheMemoryIsFull(t *testing.T) {
	const warm, steps = 400, 200
	p := mifflin(t, 100)
	for name, recipe := range namedRecipes() {
		t.Run(name, func(t *testing.T) {
			allocations := func(iterations int) float64 {
				recipe.Stop = []solvers.StopRule{stopAt(iterations+1, solvers.NoiseFloor)}
				return testing.AllocsPerRun(2, func() {
					// With a huge ε, the limited memory grows to its full size at once.
					result := solve(t, p.Oracle, p.Start, recipe, solvers.Settings{MaxEvaluations: 1e5, Tolerance: 1e9})
					if result.Iterations != iterations {
						t.Fatalf("%v after %d iterations", result.Status, result.Iterations)
					}
				})
			}
			assert.Equal(t, allocations(warm), allocations(warm+steps))
		})
	}
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		method solvers.Method
		n      int
	}{
		{solvers.InexactLMBM{}, 70_001},
		{solvers.InexactLMBM{Metric: metric.DiagonalLBFGS{}}, 70_001},
		{solvers.InexactProximal{}, 70_001},
		{solvers.Auto{}, 70_001},
		{solvers.Cooling{}, 70_001},
		{solvers.Averaging{}, 70_001},
		{solvers.BFGS{}, 1201},
	} {
		t.Run(fmt.Sprintf("%T", c.method), func(t *testing.T) {
			p := mifflin(t, c.n)
			var results [2]solvers.Result
			for k := range results {
				runtime.GOMAXPROCS(k + 1)
				results[k] = solve(t, p.Oracle, p.Start, c.method, solvers.Settings{MaxEvaluations: 30})
			}
			require.Greater(t, results[0].Iterations, 3)
			assert.True(t, assert.ObjectsAreEqual(results[0], results[1]), "f = %v and %v", results[0].F, results[1].F)
		})
	}
}
