package compare_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// A kill leaves some start of the file.
func TestResumeFromAnyStartOfTheFile(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	grid.Methods[0].Name = `=odd, "name"; ä`
	want := timeless(run(t, grid, compare.Options{Dir: dir}))
	whole := read(t, dir, "results.csv")
	header := strings.IndexByte(whole, '\n')
	cuts := []int{0, 5, header, header + 1, header + 4, len(whole) - 3, len(whole) - 2, len(whole) - 1, len(whole)}
	for cut := header + 30; cut < len(whole); cut += len(whole) / 12 {
		cuts = append(cuts, cut)
	}
	for _, cut := range cuts {
		write(t, dir, "results.csv", whole[:cut])
		kept := max(0, strings.Count(whole[:cut], "\n")-1)
		if kept > 0 && !strings.HasSuffix(whole[:cut], ",v2") {
			assert.Len(t, load(t, dir).Missing, 12-kept, "cut at %d", cut)
		}
		var calls []int
		var warnings string
		rows := run(t, grid, compare.Options{
			Dir: dir, Progress: func(done, _ int) { calls = append(calls, done) }, Warn: func(message string) { warnings += message },
		})
		assert.Equal(t, cut > header+1 && whole[cut-1] != '\n', strings.Contains(warnings, "cut short"), "cut at %d", cut)
		assert.Equal(t, kept, calls[0], "cut at %d", cut)
		assert.Len(t, calls, 1+12-kept, "finished runs are not made again")
		assert.Equal(t, want, timeless(rows))
		assert.Equal(t, string(rows.CSV()), read(t, dir, "results.csv"))
	}
}

func TestCancelledRunResumes(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rows, err := compare.Run(ctx, grid, compare.Options{Dir: dir, Workers: 1, Progress: func(done, _ int) {
		assert.Equal(t, 1+done, strings.Count(read(t, dir, "results.csv"), "\n"), "the file grows as runs end")
		if done == 5 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.Len(t, rows, 5)
	assert.Equal(t, timeless(run(t, grid, compare.Options{})), timeless(run(t, grid, compare.Options{Dir: dir})))
}

func TestOtherExperimentIsRefused(t *testing.T) {
	dir := t.TempDir()
	run(t, smallGrid(t), compare.Options{Dir: dir})
	before := read(t, dir, "results.csv")
	for want, change := range map[string]func(*compare.Grid){
		"parameters differ":               func(g *compare.Grid) { g.Methods[0].Solver = solvers.InexactLMBM{Metric: &metric.LBFGS{Pairs: 3}} },
		"problems differ":                 func(g *compare.Grid) { g.Problems[0].Start = []float64{2} },
		"noise differs":                   func(g *compare.Grid) { g.Noise[1].Model = noise.N3{Level: 0.01} },
		"2 seeds, not 1":                  func(g *compare.Grid) { g.Seeds = 1 },
		"as in abs n=1":                   func(g *compare.Grid) { g.Problems = g.Problems[1:] },
		"method b, which this grid lacks": func(g *compare.Grid) { g.Methods, g.Problems = g.Methods[:1], append(g.Problems, problems.Paper()[0]) },
		"limits differ":                   func(g *compare.Grid) { g.MaxEvaluations++ },
	} {
		grid := smallGrid(t)
		change(&grid)
		_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir, Shard: compare.Shard{Index: 1, Count: 2}})
		assert.ErrorContains(t, err, want)
	}

	require.NoError(t, os.Remove(filepath.Join(dir, "experiment.json")))
	other := smallGrid(t)
	other.Seeds = 1
	_, err := compare.Run(t.Context(), other, compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "rows of another grid")
	assert.NoFileExists(t, filepath.Join(dir, "experiment.json"))
	assert.Equal(t, before, read(t, dir, "results.csv"))

	write(t, dir, "results.csv", "my own notes")
	_, err = compare.Run(t.Context(), other, compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "another program")
	assert.Equal(t, "my own notes", read(t, dir, "results.csv"))
}

// counted has a parameter, and state behind a pointer.
type counted struct {
	target float64
	Calls  *atomic.Int64
}

func (c counted) Run(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
	c.Calls.Add(1)
	return visit(c.target)(gate, x0, s)
}

func TestIdentityCoversParametersAndNotState(t *testing.T) {
	dir, calls := t.TempDir(), new(atomic.Int64)
	for range 2 {
		run(t, single(counted{1, calls}, absolute()), compare.Options{Dir: dir})
	}
	assert.EqualValues(t, 1, calls.Load())
	run(t, single(&counted{1, calls}, absolute()), compare.Options{Dir: dir})
	_, err := compare.Run(t.Context(), single(&counted{2, calls}, absolute()), compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "different experiment")
}

func TestFileInUseIsRefused(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	var second error
	run(t, grid, compare.Options{Dir: dir, Progress: func(done, _ int) {
		if done == 0 {
			_, second = compare.Run(t.Context(), grid, compare.Options{Dir: dir})
		}
	}})
	assert.ErrorContains(t, second, "another process")
}
