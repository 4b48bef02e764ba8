package compare_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// methodFunc is a method that needs no state.
type methodFunc func(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error)

func (f methodFunc) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	return f(gate, x0, s)
}

// visit evaluates the given points of a problem in one variable.
func visit(points ...float64) methodFunc {
	return func(gate *solvers.Gate, _ []float64, _ solvers.Settings) (solvers.Result, error) {
		for _, x := range points {
			if _, err := gate.Evaluate([]float64{x}, make([]float64, 1)); err != nil {
				return solvers.Result{}, err
			}
		}
		return solvers.Result{Status: solvers.Stalled}, nil
	}
}

// absolute is |x|.
func absolute() problems.Problem {
	return problems.Problem{Name: "abs", Start: []float64{1}, Minimizer: []float64{0}, Oracle: bundle.Func(func(x, g []float64) float64 {
		if g[0] = 1; x[0] < 0 {
			g[0] = -1
		}
		return g[0] * x[0]
	})}
}

// smallGrid has 2 methods × 2 problems × (1 + 2 seeds) = 12 runs.
func smallGrid(t *testing.T) compare.Grid {
	t.Helper()
	p, err := problems.New("crescent1", 4)
	require.NoError(t, err)
	return compare.Grid{
		Methods:  []compare.Method{{Name: "a", Solver: solvers.InexactLMBM{}}, {Name: "b", Solver: solvers.LMBM{}}},
		Problems: []problems.Problem{absolute(), p},
		Noise:    []compare.Noise{{}, {Name: "n1", Model: noise.N1{Level: 0.01}}},
		Seeds:    2, MaxEvaluations: 20,
	}
}

func run(t *testing.T, grid compare.Grid, options compare.Options) compare.Results {
	t.Helper()
	results, err := compare.Run(t.Context(), grid, options)
	require.NoError(t, err)
	return results
}

func load(t *testing.T, paths ...string) compare.Merged {
	t.Helper()
	merged, err := compare.Load(paths)
	require.NoError(t, err)
	return merged
}

// timeless returns the rows as text, without their times.
func timeless(results compare.Results) string {
	results = slices.Clone(results)
	for i := range results {
		results[i].Seconds, results[i].OracleSeconds, results[i].SolverSeconds = 0, 0, 0
	}
	return string(results.CSV())
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return string(data)
}
