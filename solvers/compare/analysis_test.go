package compare_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

func row(method, problem string, f float64, reached int) compare.Row {
	return compare.Row{Key: compare.Key{Method: method, Problem: problem, N: 2}, F: f, Evaluations: 100, Reached: [2]int{reached, 0}}
}

func TestProfiles(t *testing.T) {
	rows := compare.Results{
		row("a", "p", 0, 10), row("b", "p", 0, 20),
		row("a", "q", 0, 90), row("b", "q", 0, 30),
		row("a", "r", 0, 50), row("b", "r", math.NaN(), 5), // b got there, then panicked
		row("a", "s", 1, 0), row("b", "s", 1, 0),
		row("a", "only a", 0, 1),
	}
	cost := compare.EvaluationsTo(compare.Coarse)
	assert.Equal(t, []compare.Curve{
		{Method: "a", X: []float64{1, 3}, Y: []float64{0.5, 0.75}},
		{Method: "b", X: []float64{1, 2}, Y: []float64{0.25, 0.5}},
	}, rows.PerformanceProfile(cost))
	assert.Equal(t, []compare.Curve{
		{Method: "a", X: []float64{10, 50, 90}, Y: []float64{0.25, 0.5, 0.75}},
		{Method: "b", X: []float64{20, 30}, Y: []float64{0.25, 0.5}},
	}, rows.DataProfile(cost))
	assert.Equal(t, []float64{0.75}, rows.DataProfile(compare.TotalEvaluations(compare.Fine))[0].Y)
	assert.Equal(t, compare.Summary{Method: "b", Runs: 4, Solved: [2]int{2, 2}, MedianError: 0.5, Evaluations: 400}, rows.Summaries()[1])
}

func TestUnknownBestIsTheLowestFound(t *testing.T) {
	p := absolute()
	p.Best = math.NaN()
	grid := single(visit(9, 3, 1), p)
	grid.Methods = append(grid.Methods, compare.Method{Name: "worse", Solver: visit(2)})
	rows := run(t, grid, compare.Options{}).WithBest()
	assert.Equal(t, []float64{0, 0.5}, []float64{rows[0].RelativeError(), rows[1].RelativeError()})
	assert.Equal(t, [][2]int{{3, 3}, {0, 0}}, [][2]int{rows[0].Reached, rows[1].Reached})
}

func TestConvergenceIsTheMedianSoFar(t *testing.T) {
	rows := compare.Results{row("a", "p", 0, 0), row("a", "q", 0, 0), row("a", "r", 0, 0), row("untraced", "p", 0, 0)}
	rows[0].Progress = []compare.Sample{{1, 8}, {2, 0}}
	rows[1].Progress = []compare.Sample{{1, 4}, {4, 0}}
	rows[2].Progress = []compare.Sample{{1, 6}}
	rows[0].Evaluations, rows[1].Evaluations, rows[2].Evaluations = 2, 4, 1
	assert.Equal(t, []compare.Curve{{Method: "a", X: []float64{1, 2, 3, 4}, Y: []float64{6, 4, 4, 1e-10}}}, rows.Convergence())
}

func TestAccuracyAndDeviations(t *testing.T) {
	var rows compare.Results
	add := func(problem string, n int, level float64, values ...float64) {
		for seed, f := range values {
			key := compare.Key{Method: "a", Problem: problem, N: n, Condition: compare.Condition{Noise: "N1", Level: level}, Seed: seed}
			rows = append(rows, compare.Row{Key: key, F: f, NoisyF: 2 * f})
		}
	}
	add("p", 5, 0.1, 1, 2, 3)
	add("q", 5, 0.1, 10, 13, 16)
	add("p", 2, 0.01, 1e-2, -1)
	assert.Equal(t, []compare.Curve{{Method: "a", X: []float64{2, 5}, Y: []float64{6, 0}}}, rows.AccuracyBySize())
	assert.Equal(t, []compare.Curve{{Method: "a", X: []float64{0.01, 0.1}, Y: []float64{6, 0}}}, rows.AccuracyByLevel())
	assert.Equal(t, compare.Deviation{Method: "a", Condition: rows[0].Condition, N: 5, F: 2, NoisyF: 4}, rows.Deviations()[0])
}

// Student's (1908) sleep data: t = 4.0621 on 9 degrees of freedom.
func TestPairedMatchesTheTextbook(t *testing.T) {
	first := []float64{1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4}
	second := []float64{0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0}
	value := func(r compare.Row) float64 { return r.F }
	var rows compare.Results
	for seed := range 2 { // a second seed must not narrow the interval
		for i := range first {
			a, b := row("a", fmt.Sprint(i), first[i], 0), row("b", fmt.Sprint(i), second[i], 0)
			a.Seed, b.Seed = seed, seed
			rows = append(rows, a, b)
		}
		p, err := rows.Paired("a", "b", value)
		require.NoError(t, err)
		assert.Equal(t, []int{10, 9, 0}, []int{p.Problems, p.Higher, p.Lower})
		assert.InDeltaSlice(t, []float64{1.58, 0.7001142, 2.4598858, 0.0028329, 2.0 / 512}, []float64{p.Mean, p.Low, p.High, p.P, p.SignP}, 1e-7)
	}
	same, err := rows.Paired("a", "a", value)
	require.NoError(t, err)
	assert.Equal(t, compare.Paired{Problems: 10, Families: 10, P: 1, SignP: 1}, same)
	_, err = rows.Paired("a", "c", value)
	assert.ErrorContains(t, err, `the methods are ["a" "b"]`)
}

// The figures are SciPy 1.10.1's, from ttest_1samp and binomtest on the six families' means.
func TestSizesAndDisguisesAreOneFamily(t *testing.T) {
	var rows compare.Results
	for _, p := range []struct {
		name   string
		n      int
		bySeed []float64
	}{
		{"maxq", 2, []float64{1.5, 2.5}}, {"maxq", 10, []float64{3, 1}}, {"maxq_rotate_seed1", 10, []float64{0.5, 0.25}},
		{"cb2", 2, []float64{-0.5, 0.25}}, {"dem", 2, []float64{1, 1.5}}, {"dem_x1000", 2, []float64{2, 4}},
		{"my_fit", 3, []float64{0.75, 0.5}}, {"my_dual", 3, []float64{2, 0.5}}, {"ql", 2, []float64{0.25, 1.25}},
	} {
		plain := row("plain", p.name, 0, 0)
		plain.N = p.n
		rows = append(rows, plain)
		for i, f := range p.bySeed {
			random := row("random", p.name, f, 0)
			random.N, random.Seed = p.n, i+1
			rows = append(rows, random)
		}
	}
	value := func(r compare.Row) float64 { return r.F }
	p, err := rows.Paired("random", "plain", value)
	require.NoError(t, err)
	assert.Equal(t, []int{9, 6, 5, 1}, []int{p.Problems, p.Families, p.Higher, p.Lower})
	assert.InDeltaSlice(t, []float64{1.01388889, 0.20021588, 1.8275619, 0.02391195, 0.21875}, []float64{p.Mean, p.Low, p.High, p.P, p.SignP}, 1e-7)
	assert.Len(t, rows.Common(), 2*18, "the run with no seed stands beside each seed")

	p, err = rows[:9].Paired("random", "plain", value)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, math.Inf(-1)}, []float64{p.P, p.Low}, "one family proves nothing")
}
