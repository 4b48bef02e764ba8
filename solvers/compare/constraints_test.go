package compare_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// line is slope·x + offset.
func line(slope, offset float64) bundle.Oracle {
	return bundle.Func(func(x, g []float64) float64 {
		g[0] = slope
		return slope*x[0] + offset
	})
}

// above is |x| subject to unit·(2 − x) ≤ 0, from 5.
func above(unit float64) problems.Problem {
	p := absolute()
	p.Start, p.Best, p.Minimizer, p.Inequalities = []float64{5}, 2, []float64{2}, []bundle.Oracle{line(-unit, 2*unit)}
	return p
}

func TestGridsKeepToBoundsAndConstraints(t *testing.T) {
	boxed := above(1)
	boxed.Name, boxed.Inequalities, boxed.Lower = "boxed", nil, []float64{2}
	hs71, err := problems.New("hs71", 0)
	require.NoError(t, err)
	grid, dir := single(solvers.Auto{}, boxed), t.TempDir()
	grid.Problems = append(grid.Problems, above(1), hs71)
	grid.Noise = []compare.Noise{{}, {Name: "n1", Model: noise.N1{Level: 1e-6}, Declared: true}}
	rows := run(t, grid, compare.Options{Dir: dir})
	require.Len(t, rows, 6)
	for _, row := range rows {
		assert.InDelta(t, 0, row.RelativeError(), 1e-4, row.Key)
		assert.Equal(t, row.Problem != "boxed", row.Constrained)
		assert.Positive(t, row.Reached[compare.Coarse])
	}
	assert.Equal(t, rows, load(t, dir).Results)

	grid.Problems[0].Lower = []float64{3}
	_, err = compare.Run(t.Context(), grid, compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "its problems differ")
}

func TestAnInfeasibleRunIsUnsolved(t *testing.T) {
	p := above(1)
	p.Start, p.Equalities = []float64{2}, []bundle.Oracle{line(0, -1)} // f = f* at the start
	dir := t.TempDir()
	grid := single(solvers.Auto{}, p)
	grid.MaxEvaluations = 1 // all points are equally infeasible, so a longer run may return any
	run(t, grid, compare.Options{Dir: dir})
	rows := load(t, dir).Results
	row := rows[0]
	assert.Equal(t, "infeasible", row.Status)
	assert.Equal(t, []float64{2, 1}, []float64{row.F, row.Violation})
	assert.Equal(t, [2]int{}, row.Reached)
	assert.Empty(t, row.Progress)
	assert.Equal(t, [2]int{}, rows.Summaries()[0].Solved)
	assert.Contains(t, report.Caveats(rows)[0], "1 runs end at an infeasible point")
	tables := report.Tables(rows, "")
	assert.Equal(t, []string{"abs", "1", "infeasible"}, tables[len(tables)-1].Rows[0])
	assert.NoError(t, report.Write(t.Context(), dir, rows, report.Options{}))
}

// x = 1.5 is feasible within the tolerance, and has the lowest f.
func TestAValueBelowTheOptimumIsAnError(t *testing.T) {
	row := run(t, single(visit(1.5, 2), above(1e-7)), compare.Options{})[0]
	assert.Equal(t, 2.0, row.Progress[len(row.Progress)-1].F)
	assert.Greater(t, row.Reached[compare.Fine], 3)
}

func TestOtherSolversViolations(t *testing.T) {
	rows := load(t, write(t, t.TempDir(), "t.csv", `method,problem,n,f,evals,status,maxcv
feasible,hs39,4,-1,9,,-0.5
violated,hs39,4,-1,9,,1e-3
says so,hs39,4,-1,9,Infeasible,
undefined,hs39,4,-1,9,,NaN
too low,hs39,4,-1.5,9,,
silent,hs39,4,-1,9,,
feasible,theirs,2,7,9,,0
violated,theirs,2,3,9,,2
`)).Results.WithBest()
	for _, row := range rows {
		solved := row.Method == "feasible" || row.Method == "silent"
		assert.Equal(t, solved, row.Solved(compare.Fine), row.Key)
		assert.Equal(t, !solved, math.IsInf(compare.TotalEvaluations(compare.Fine)(row), 1), row.Key)
	}
	assert.Contains(t, report.Caveats(rows)[1], "2 runs on problems with constraints give no violation")
	assert.Equal(t, rows.CSV(), load(t, write(t, t.TempDir(), "t.csv", string(rows.CSV()))).Results.CSV())
}

// The first release's journal may have been cut by a kill, as ours may.
func TestVersion1CutShort(t *testing.T) {
	fixture, dir := filepath.Join("testdata", "v1"), t.TempDir()
	whole := read(t, fixture, "results.csv")
	write(t, dir, "experiment.json", read(t, fixture, "experiment.json"))
	write(t, dir, "results.csv", whole[:len(whole)-9])
	write(t, dir, "results-1-of-2.csv", whole[:90])
	merged := load(t, dir)
	assert.Equal(t, load(t, fixture).Results[:11].CSV(), merged.Results.CSV())
	assert.Len(t, merged.Missing, 1)
}

func TestLinearConstraintsHoldAndArePartOfTheProblem(t *testing.T) {
	p, dir := absolute(), t.TempDir()
	p.Best, p.Start = 2, []float64{0}
	p.LinearConstraints = []solvers.LinearConstraint{{Index: []int{0}, Value: []float64{1}, Lower: 2, Upper: 5}}
	row := run(t, single(visit(0, 3), p), compare.Options{Dir: dir})[0]
	assert.True(t, row.Constrained && row.Solved(compare.Fine), "%+v", row)
	assert.Equal(t, [2]int{1, 1}, row.Reached, "the start is moved in")

	p.LinearConstraints[0].Upper = 4
	_, err := compare.Run(t.Context(), single(visit(0, 3), p), compare.Options{Dir: dir})
	assert.ErrorContains(t, err, "its problems differ")
}
