package compare_test

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// runCounting also returns the number of runs that were made.
func runCounting(t *testing.T, grid compare.Grid, options compare.Options) (results compare.Results, made int) {
	t.Helper()
	made, options.Progress = -1, func(int, int) { made++ }
	results = run(t, grid, options)
	return results, made
}

func TestGrownFolderRunsOnlyWhatIsNew(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	grid.Methods[1] = compare.Method{Name: "b", ForDim: func(n int) solvers.Method { return solvers.PaperLMBM(n) }}
	before := run(t, grid, compare.Options{Dir: dir})
	for name, grow := range map[string]func(){
		"nothing": func() {},
		"seed":    func() { grid.Seeds++ },
		"method": func() {
			grid.Methods = append(grid.Methods, compare.Method{Name: "c", Solver: solvers.GradientSampling{}})
		},
		"problem": func() { grid.Problems = slices.Insert(grid.Problems, 0, problems.Paper()[0]) },
		"noise":   func() { grid.Noise = append(grid.Noise, compare.Noise{Name: "n3", Model: noise.N3{Level: 0.1}}) },
	} {
		grow()
		results, made := runCounting(t, grid, compare.Options{Dir: dir})
		assert.Equal(t, len(results)-len(before), made, name)
		assert.Equal(t, timeless(run(t, grid, compare.Options{})), timeless(results), name)
		merged := load(t, dir)
		assert.Equal(t, timeless(results), timeless(merged.Results), name)
		assert.Empty(t, append(merged.Faults(), merged.Notes...), name)
		before = results
	}

	grid.Methods = []compare.Method{{Name: "d", Solver: solvers.BFGS{}}}
	results, made := runCounting(t, grid, compare.Options{Dir: dir})
	assert.Equal(t, []string{"a", "b", "c", "d"}, results.Methods())
	assert.Equal(t, len(results)-len(before), made)
	assert.NotEmpty(t, load(t, dir).Results.Differences("b", "a").Rows)
}

func TestShardsGrowToo(t *testing.T) {
	grid, dir, made := smallGrid(t), t.TempDir(), 0
	for _, grid.Seeds = range []int{2, 3} {
		for i := range 3 {
			_, more := runCounting(t, grid, compare.Options{Dir: dir, Shard: compare.Shard{Index: i + 1, Count: 3}})
			made += more
			assert.Len(t, load(t, dir).Results, made)
		}
	}
	assert.Empty(t, load(t, dir).Faults())
	assert.Equal(t, timeless(run(t, grid, compare.Options{})), timeless(load(t, dir).Results))
}

func TestNewVersionMakesOnlyItsRowsStale(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	run(t, grid, compare.Options{Dir: dir})
	grid.Problems[0].Version, grid.Problems[0].Start = "edited", []float64{7}
	ctx, cancel := context.WithCancel(t.Context())
	warning := ""
	_, err := compare.Run(ctx, grid, compare.Options{Dir: dir, Progress: func(int, int) { cancel() }, Warn: func(text string) { warning = text }})
	require.ErrorIs(t, err, context.Canceled)
	assert.Contains(t, warning, "6 rows are stale")
	assert.Len(t, load(t, dir).Missing, 6)
	assert.Equal(t, 6, strings.Count(read(t, filepath.Join(dir, "earlier-1"), "results.csv"), ",abs,"))

	grid.Methods[1].Version = "edited"
	results, made := runCounting(t, grid, compare.Options{Dir: dir})
	assert.Equal(t, 6+3, made)
	assert.Equal(t, timeless(run(t, grid, compare.Options{})), timeless(results))
}

func TestRandomizedMethodGetsItsSeedsOnExactData(t *testing.T) {
	grid := smallGrid(t)
	grid.Problems, grid.Noise, grid.Seeds, grid.MaxEvaluations = grid.Problems[1:], nil, 3, 60
	grid.Methods = []compare.Method{
		{Name: "plain", Solver: solvers.LMBM{}},
		{Name: "random", Solver: solvers.GradientSampling{}},
		{Name: "nested", Solver: solvers.Chain{&solvers.GradientSampling{}}},
		{Name: "third", Solver: solvers.GradientSampling{Aggregation: aggregation.Sampling{Seed: 2}}},
	}
	f := map[string][]float64{}
	for _, row := range run(t, grid, compare.Options{}) {
		f[row.Method] = append(f[row.Method], row.F)
	}
	assert.Len(t, f["plain"], 1)
	assert.Len(t, slices.Compact(f["random"]), 3)
	assert.Len(t, slices.Compact(f["nested"]), 3)
	assert.Equal(t, f["random"][2], f["third"][0])
}

func TestVersionStandsForTheExecutable(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	grid.Version = "1"
	run(t, grid, compare.Options{Dir: dir})
	compare.PoseAs(t, "built again")
	grid.Seeds++
	_, made := runCounting(t, grid, compare.Options{Dir: dir})
	assert.Equal(t, 4, made)
	grid.Version = "2"
	_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "Grid.Version")
}
