package solvers_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// largestResidual is max_j |a_j·(x − z)| over 3n rows with some entries each. Its minimum is 0, at z.
func largestResidual(n, entries int) (p problems.Problem, z []float64) {
	random := rand.New(rand.NewPCG(uint64(n), uint64(entries)))
	index, value, z := make([][]int, 3*n), make([][]float64, 3*n), make([]float64, n)
	for j := range index {
		z[j%n], index[j] = random.NormFloat64(), []int{j % n}
		for range entries {
			index[j], value[j] = append(index[j], random.IntN(n)), append(value[j], random.NormFloat64())
		}
	}
	oracle := bundle.Func(func(x, g []float64) float64 {
		largest, at := 0.0, 0
		for j := range index {
			residual := 0.0
			for k, v := range value[j] {
				residual += v * (x[index[j][k]] - z[index[j][k]])
			}
			if math.Abs(residual) > math.Abs(largest) {
				largest, at = residual, j
			}
		}
		clear(g)
		for k, v := range value[at] {
			g[index[at][k]] += math.Copysign(1, largest) * v
		}
		return math.Abs(largest)
	})
	return problems.Problem{Name: "largest-residual", Oracle: oracle, Start: make([]float64, n)}, z
}

func tookPolyakSteps(t *testing.T, p problems.Problem, method solvers.Method, budget int) bool {
	t.Helper()
	_, entries := traced(t, p.Oracle, p.Start, method, solvers.Settings{MaxEvaluations: budget})
	return strings.Contains(strings.Join(eventsOf(entries), "\n"), "Polyak steps")
}

func TestAutoSolvesALargeChebyshevFitByPolyakSteps(t *testing.T) {
	t.Parallel()
	p, _ := largestResidual(1100, 5)
	assert.Less(t, errorOn(t, p, nil, 6000), 1e-4)
	assert.Greater(t, errorOn(t, p, solvers.Auto{Without: solvers.AutoDevices{Polyak: true}}, 6000), 1e-3)
}

func TestPolyakNeedsNoUnitsAndKeepsToBounds(t *testing.T) {
	t.Parallel()
	p, z := largestResidual(200, 5)
	assert.Less(t, errorOn(t, stretched(t, p), solvers.Polyak{}, 6000), 1e-4)

	lower := make([]float64, len(z))
	for i := range lower {
		lower[i] = z[i] - float64(i%2)
	}
	r := solve(t, p.Oracle, filled(len(z), 5), solvers.Polyak{}, solvers.Settings{Lower: lower})
	assert.Equal(t, solvers.Stalled, r.Status)
	assert.Less(t, floats.Distance(r.X, z, math.Inf(1)), 1e-4)
}

func TestPolyakGainsByItsMemory(t *testing.T) {
	t.Parallel()
	p, _ := largestResidual(600, 5)
	assert.Less(t, 10*errorOn(t, p, solvers.Polyak{}, 2500), errorOn(t, p, solvers.Polyak{MaxBytes: 1}, 2500))

	_, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, solvers.Polyak{MaxBytes: -1}, solvers.Settings{})
	require.ErrorContains(t, err, "MaxBytes")
}

func TestPolyakTellsManyPiecesFromManyKinks(t *testing.T) {
	t.Parallel()
	dense, _ := largestResidual(100, 60)
	wary := solvers.Chain{solvers.Descent{Evaluations: 50}, solvers.Polyak{IfManyPieces: true}}
	assert.True(t, tookPolyakSteps(t, dense, wary, 200))
	for _, name := range []string{"l1-fit", "ferrier1", "crescent1", "assignment-dual"} {
		assert.False(t, tookPolyakSteps(t, problem(t, name, 100), wary, 200), name)
	}
}
