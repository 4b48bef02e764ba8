package compare_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestShardsMergeIntoTheWholeRun(t *testing.T) {
	grid := smallGrid(t)
	want := timeless(run(t, grid, compare.Options{}))
	for _, count := range []int{2, 5, 13} {
		dir := filepath.Join(t.TempDir(), "new")
		var group sync.WaitGroup
		for index := 1; index <= count; index++ {
			group.Go(func() {
				rows, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir, Shard: compare.Shard{Index: index, Count: count}})
				assert.NoError(t, err)
				assert.InDelta(t, 12.0/float64(count), len(rows), 0.99)
			})
		}
		group.Wait()
		merged := load(t, dir)
		assert.Equal(t, want, timeless(merged.Results))
		assert.Empty(t, merged.Faults())
		assert.Empty(t, merged.Notes)
	}
}

func TestMissingAndDuplicateRunsAreNamed(t *testing.T) {
	grid, first, second := smallGrid(t), t.TempDir(), t.TempDir()
	have := run(t, grid, compare.Options{Dir: first, Shard: compare.Shard{Index: 1, Count: 2}})
	lack := run(t, grid, compare.Options{Dir: second, Shard: compare.Shard{Index: 2, Count: 2}})

	merged := load(t, first, filepath.Join(first, "results-1-of-2.csv"))
	require.Len(t, merged.Missing, len(lack))
	require.Len(t, merged.Duplicates, len(have))
	for i := range lack {
		assert.Equal(t, lack[i].Key, merged.Missing[i])
		assert.Equal(t, have[i].Key, merged.Duplicates[i].Key)
		assert.False(t, merged.Duplicates[i].Differs)
	}
	assert.Contains(t, merged.Faults(), "missing run: a on abs n=1, N1 0.01, seed 1")

	alone := write(t, t.TempDir(), "copy.csv", read(t, first, "results-1-of-2.csv"))
	assert.Contains(t, load(t, alone).Notes[0], "cannot be named")
}

func TestExperimentsMergeOnlyWhereTheyAgree(t *testing.T) {
	grid, first, wider, other := smallGrid(t), t.TempDir(), t.TempDir(), t.TempDir()
	run(t, grid, compare.Options{Dir: first, Shard: compare.Shard{Index: 1, Count: 2}})
	grid.Seeds++
	run(t, grid, compare.Options{Dir: wider})
	assert.Len(t, load(t, first, wider).Results, 16)

	grid = smallGrid(t)
	grid.MaxEvaluations = 5
	run(t, grid, compare.Options{Dir: other, Shard: compare.Shard{Index: 2, Count: 2}})
	_, err := compare.Load([]string{first, other})
	assert.ErrorContains(t, err, "different experiments")
}

// testdata/v1 was written by the first release. Never change it.
func TestVersion1AlwaysOpens(t *testing.T) {
	merged := load(t, filepath.Join("testdata", "v1"))
	assert.Empty(t, merged.Faults())
	assert.Empty(t, merged.Notes)
	require.Len(t, merged.Results, 12)
	assert.Equal(t, compare.Row{
		Key:    compare.Key{Method: "=mine, \"v2\"", Problem: "crescent1", N: 4, Condition: compare.Condition{Noise: "N1", Level: 0.01, Declared: true}, Seed: 2},
		Status: "evaluation-limit", F: 0.00030548221182476404, NoisyF: -0.006527346632990002, Best: 0, ErrorUnit: 0,
		Evaluations: 40, Reached: [2]int{25, 0},
		Seconds: 0.000484862, OracleSeconds: 7.806e-06, SolverSeconds: 0.000477056,
		Progress: []compare.Sample{{Evaluation: 1, F: 16.25},
			{Evaluation: 2, F: 4.24571832084315},
			{Evaluation: 3, F: 2.958916643504948},
			{Evaluation: 5, F: 0.4076116121899158},
			{Evaluation: 7, F: 0.20684708046531766},
			{Evaluation: 10, F: 0.06760278042010673},
			{Evaluation: 15, F: 0.021743585551074543},
			{Evaluation: 20, F: 0.0064213355828402485},
			{Evaluation: 29, F: 0.00019237471153552444}},
		Experiment: "x123aebd5760a",
	}, merged.Results[11])
	assert.Equal(t, "panic", merged.Results[1].Status)
	assert.Equal(t, `=mine, "v2"`, merged.Results[1].Method)
	assert.True(t, math.IsNaN(merged.Results[1].F))
}

func TestOtherSolversTable(t *testing.T) {
	path := write(t, t.TempDir(), "theirs.csv", "Our solver;;;;;;;\r\n\r\n"+
		"Peer;Problem;N;Noise;q;Seed;F final;Evaluations;evals_to_1e-3\r\n"+
		"x;CB3-1;3;N0;0;;4,5;1.200;\r\n"+
		"x;own;2;n1;0,01;7;-1;30;12\r\n"+
		"x;nowhere;2;;;;NaN;30;NA\r\n"+
		"x;own;2;N1;0,01;7;-2;30;12\r\n")
	merged, err := compare.Load([]string{path}, problems.Problem{Name: "own", Start: make([]float64, 2), Best: -3})
	require.NoError(t, err)
	rows := merged.Results
	require.Len(t, rows, 3)
	assert.Equal(t, compare.Key{Method: "x", Problem: "cb3-1", N: 3}, rows[0].Key)
	assert.Equal(t, 1200, rows[0].Evaluations)
	assert.InDelta(t, 0.1, rows[0].RelativeError(), 1e-15)
	assert.Equal(t, [2]int{0, -1}, rows[0].Reached)
	assert.Equal(t, compare.Condition{Noise: "N1", Level: 0.01}, rows[1].Condition)
	assert.Equal(t, 0.5, rows[1].RelativeError())
	assert.True(t, math.IsNaN(rows[2].Best))
	assert.True(t, merged.Duplicates[0].Differs)

	again := write(t, t.TempDir(), compare.MergedFile, string(rows.CSV()))
	assert.Equal(t, rows.CSV(), load(t, filepath.Dir(again)).Results.CSV())
}

func TestBadTableNamesThePlace(t *testing.T) {
	const header = "method,problem,n,f,evaluations"
	for text, want := range map[string]string{
		"method,problem,n,f\na,p,2,1\n":         `line 1: no column named "evaluations"`,
		header + "\na,p,2,1,\n":                 `line 2, column 5 ("evaluations"): the cell is empty`,
		header + "\na,p,2,1.O,5\n":              `line 2, column 4 ("f"): "1.O" is not a number`,
		header + "\na,p,2.5,1,5\n":              `line 2, column 3 ("n")`,
		header + "\na,p,0,1,5\n":                "at least one variable",
		header + "\n,p,2,1,5\n":                 "line 2, column 1",
		header + ",seconds\na,p,2,1,5,-1\n":     "line 2, column 6",
		header + ",q\na,p,2,1,5,0.1\n":          "name of the model",
		header + ",declared\na,p,2,1,5,maybe\n": "neither yes nor no",
		header + ",progress\na,p,2,1,5,9=1\n":   "line 2, column 6",
		header + ",format\na,p,2,1,5,v3\n":      "reads v1 and v2",
		header + "\n":                           "no finished runs",
	} {
		_, err := compare.Load([]string{write(t, t.TempDir(), "t.csv", text)})
		assert.ErrorContains(t, err, want, text)
	}
	_, err := compare.Load([]string{t.TempDir()})
	assert.ErrorContains(t, err, "holds no results.csv")
}

func TestAcceptedNamesComeBack(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.OneOf(rapid.String(), rapid.StringMatching(`[-'"=+@#,;|. 0-9a]{1,6}`)).Draw(rt, "name")
		grid := single(visit(1.125), absolute())
		grid.Methods[0].Name, grid.Problems[0].Name = name, name
		rows, err := compare.Run(t.Context(), grid, compare.Options{})
		if err != nil {
			require.ErrorContains(rt, err, "name")
			return
		}
		merged, err := compare.Load([]string{write(t, dir, "t.csv", string(rows.CSV()))})
		require.NoError(rt, err)
		require.Equal(rt, rows, merged.Results)
		first := strings.TrimPrefix(strings.Split(string(rows.CSV()), "\n")[1], `"`)
		require.NotContains(rt, "=+-@", first[:1], "a formula")
	})
}

// FuzzLoad checks that whatever loads can be analysed, and saved without loss.
func FuzzLoad(f *testing.F) {
	fixture, err := os.ReadFile(filepath.Join("testdata", "v1", "results.csv"))
	require.NoError(f, err)
	f.Add(strings.Join(strings.SplitAfter(string(fixture), "\n")[:3], ""))
	f.Add("solver;problem;n;f;evals;seconds;noise;q;seed\na;p;2;1,5;7;0;N1;1;1\nb;p;2;-inf;0;;N1;1;1\n")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		merged, err := compare.Load([]string{write(t, dir, "in.csv", text)})
		if err != nil {
			return
		}
		rows := merged.Results
		require.NotEmpty(t, rows.String())
		curves := append(rows.PerformanceProfile(compare.TotalSeconds(compare.Fine)), rows.Convergence()...)
		for _, curve := range append(curves, rows.AccuracyBySize()...) {
			require.IsNonDecreasing(t, curve.X)
			for _, y := range curve.Y {
				require.False(t, math.IsNaN(y) || math.IsInf(y, 0))
			}
		}
		require.Equal(t, string(rows.CSV()), string(load(t, write(t, dir, "out.csv", string(rows.CSV()))).Results.CSV()))
	})
}
