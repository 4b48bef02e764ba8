package cli

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

func save(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// rowsOf runs one shard of two and then the other, which spares the test a report.
func rowsOf(t *testing.T, dir, line string, more ...string) (compare.Results, string) {
	t.Helper()
	output := ""
	for _, shard := range []string{"1/2", "2/2"} {
		output += succeed(t, "compare --shard "+shard+" --out", slices.Concat([]string{dir}, strings.Fields(line)[1:], more)...)
	}
	merged, err := compare.Load([]string{dir})
	require.NoError(t, err)
	require.Empty(t, merged.Faults())
	return merged.Results, output
}

// fakeLine is [fake] as one line.
func fakeLine(args ...string) string { return "'" + strings.Join(fake(args...)[1:], "' '") + "'" }

func TestSweepMakesAVariantForEachValue(t *testing.T) {
	grid := gridOf(t, Config{}, "--method", "lmbm,bfgs:name=b", "--sweep", "elements=4,8", "--sweep", "metric=dense,lbfgs")
	names := namesOf(grid.Methods, methodName)
	require.Len(t, names, 8)
	assert.Equal(t, []string{"lmbm:elements=8,metric=lbfgs", "b:elements=4,metric=dense"}, names[3:5])
	assert.Equal(t, 8, grid.Methods[3].Solver.(solvers.Recipe).Elements)
	for sweep, want := range map[string]string{"elements": "such as", "elements=4,,8": "such as", "elments=4": "elements", "elements=4,4": "twice", "elements=4,x": "whole number"} {
		_, err := command(t.Context(), "compare --problem bowl --sweep", sweep)
		assert.ErrorContains(t, err, want)
	}

	dir := t.TempDir()
	rowsOf(t, dir, "compare --method inexact-lmbm --problem bowl --sweep elements=4,8")
	assert.Contains(t, succeed(t, "compare --method inexact-lmbm --problem bowl --sweep elements=4,8,32 --out", dir), "2 of 3 runs are already")
	assert.FileExists(t, filepath.Join(dir, "figures", "exact-sweep-elements-solved.svg"))
}

func TestAutoTakesPartFlagsAndStagesTakeParameters(t *testing.T) {
	grid := gridOf(t, Config{}, strings.Fields("--method auto --metric lbfgs:pairs=5 --locality classic --direction plain --aggregation full --step line-search")...)
	auto := grid.Methods[0].Solver.(solvers.Auto)
	assert.Equal(t, metric.LBFGS{Pairs: 5}, auto.Metric)
	assert.NotContains(t, []any{auto.Locality, auto.Direction, auto.Aggregation, auto.Step}, nil)
	chain := gridOf(t, Config{}, "--method", "cooling:steps=100+descent+certify")
	assert.Equal(t, solvers.Chain{solvers.Cooling{Steps: 100}, solvers.Descent{}, solvers.Certify{}}, chain.Methods[0].On(chain.Problems[0]))

	counts := map[int]bool{}
	for _, flags := range []string{"auto", "auto --metric lbfgs", "auto --step line-search", "cooling:steps=100+descent+certify"} {
		result, _, err := solveJSON(t, "--problem chained-lq --n 5 --method "+flags)
		require.NoError(t, err)
		assert.InDelta(t, -4*math.Sqrt2, *result.F, 1e-4, flags)
		counts[result.Evaluations] = true
	}
	assert.Len(t, counts, 4, "each takes a path of its own")
}

func TestFaultyRivalIsAFailedRun(t *testing.T) {
	want := map[string]string{
		"stalled": "", "crash": `the rival said "last words": the program ended (exit status 3)`,
		"overspend": "more than its budget of 20", "finished": `holds "finished"`,
	}
	var flags []string
	for ending := range want {
		flags = append(flags, "--rival", ending+"="+fakeLine("rival", ending))
	}
	rows, _ := rowsOf(t, t.TempDir(), "compare --method lmbm --problem bowl --max-evaluations 20", flags...)
	require.Len(t, rows, 5)
	for _, row := range rows[1:] {
		assert.Contains(t, row.Message, want[row.Method])
		assert.Equal(t, row.Method != "stalled", row.Failed(), row.Method)
		assert.Equal(t, map[bool]int{false: 3, true: 20}[row.Method == "overspend"], row.Evaluations)
		assert.True(t, row.Failed() || row.F == 0.75*0.75)
	}
	for limit, want := range map[string]string{"--rival-limit": "the limit of 300ms", "--time-limit": "time limit of 300ms"} {
		rows, _ = rowsOf(t, t.TempDir(), "compare --method lmbm --problem bowl", limit, "300ms", "--rival", "r="+fakeLine("rival", "hang"))
		assert.Contains(t, rows[1].Message, want)
		assert.True(t, rows[1].Failed())
	}
	for spec, want := range map[string]string{"./solver --a=b": "NAME=COMMAND", "r=": "no command", "r=./absent": "cannot be started", "r='a": "quote"} {
		_, err := command(t.Context(), "compare --rival", spec)
		assert.ErrorContains(t, err, want)
	}
}

func TestRivalGetsItsSeed(t *testing.T) {
	rival := "r=" + fakeLine("rival", "seed={seed}")
	rows, _ := rowsOf(t, t.TempDir(), "compare --method lmbm --problem bowl --seeds 2 --rival", rival)
	require.Len(t, rows, 3)
	assert.InDeltaSlice(t, []float64{0.01, 0.04}, []float64{rows[1].F, rows[2].F}, 1e-15)
	assert.Contains(t, succeed(t, "solve --problem bowl --seed 2 --rival", rival), "[0.2]")
}

// The adapter must cost SciPy nothing: it gets the result of a direct call, in as many evaluations.
func TestSciPyAsARival(t *testing.T) {
	pythons := []string{"/usr/bin/python3", "python3"}
	i := slices.IndexFunc(pythons, func(python string) bool { return exec.Command(python, "-c", "import scipy").Run() == nil })
	if i < 0 && os.Getenv("BUNDLEKIT_NEED_SCIPY") == "" {
		t.Skip("needs a Python with SciPy")
	}
	require.GreaterOrEqual(t, i, 0, "no Python has SciPy")
	rival := func(method string) []string {
		return []string{"--rival", "scipy=" + pythons[i] + " ../../../examples/rival/scipy_rival.py " + method}
	}
	direct, err := exec.Command(pythons[i], "-c", `from scipy.optimize import *
print(minimize(rosen, [-1.2, 1], jac=rosen_der, method="L-BFGS-B", tol=1e-5).nfev)`).Output()
	require.NoError(t, err)
	result, _, err := solveJSON(t, "--problem rosenbrock", rival("L-BFGS-B")...)
	require.NoError(t, err)
	assert.Equal(t, strings.TrimSpace(string(direct)), fmt.Sprint(result.Evaluations))

	result, _, err = solveJSON(t, "--problem rosenbrock --max-evaluations 7 --noise n1:0.01", rival("Nelder-Mead")...)
	require.NoError(t, err)
	assert.Equal(t, "evaluation-limit", result.Status)

	rows, _ := rowsOf(t, t.TempDir(), "compare --method auto --problem hs71,isotonic --n 10", rival("SLSQP")...)
	for _, row := range rows {
		assert.True(t, row.Solved(compare.Fine) && row.Reached[compare.Fine] > 0 && row.Evaluations < 100, "%+v", row)
	}
}

func TestEditedFilesMakeTheirRowsStale(t *testing.T) {
	dir, out := t.TempDir(), t.TempDir()
	save(t, dir, "start.csv", "x0,upper\n5,0.5\n5,\n")
	save(t, dir, "rows.csv", "a,b,upper\n1,1,2\n")
	save(t, dir, "model.txt", "1")
	save(t, dir, "my data.txt", "1")
	list := save(t, dir, "list.csv", strings.ReplaceAll(`name,program,x0,n,best,data,linear,greet
free,PROGRAM model.txt,"5,5",,0,,,
free,PROGRAM,0,3,0,'my data.txt',,
boxed,PROGRAM,start.csv,,0.5,,,
rows,PROGRAM,5 5,,1,,rows.csv,
general,`+fakeLine("greet", "bundlekit 1 text 1 1")+`,5 5,,1.5,,,yes
`, "PROGRAM", fakeLine("none")))
	line := "compare --method auto --workers 1 --problem-file " + list
	rows, _ := rowsOf(t, out, line)
	require.Len(t, rows, 5)
	for _, row := range rows {
		assert.InDelta(t, row.Best, row.F, 1e-5, row.Key)
	}
	for _, edit := range [][3]string{
		{"model.txt", "2", "free n=2"}, {"my data.txt", "2", "free n=3"}, {"start.csv", "4\n4\n", "boxed n=2"}, {"rows.csv", "a,b,upper\n1,1,1\n", "rows n=2"},
	} {
		save(t, dir, edit[0], edit[1])
		_, output := rowsOf(t, out, line)
		assert.Equal(t, 1, strings.Count(output, "rows are stale"), output)
		assert.Contains(t, output, "1 rows are stale, as their problem or method has changed (the first is auto on "+edit[2])
	}
	result, _, err := solveJSON(t, "--problem rows --problem-file "+list)
	require.NoError(t, err)
	assert.InDelta(t, 2, *result.F, 1e-5)
}

func TestFaultsOfAProblemFile(t *testing.T) {
	for text, want := range map[string]string{
		"name,x0\na,1\n":                            `"program"`,
		"name,program,x0\n":                         "lists no problems",
		"name,program,x0\na,GOOD,\n":                "line 2",
		"name,program,x0\na,./absent,1\n":           "cannot be started",
		"name,program,x0,data\na,GOOD,1,absent\n":   "absent",
		"name,program,x0\na,GOOD,1\na,GOOD,2\n":     "listed twice",
		"name;program;x0\na;GOOD;1,5\n":             "one number or several",
		"name,program,x0\na,GOOD,\"1,200.5\"\n":     "one number or several",
		"name,program,x0,lower\na,GOOD,1 2 3,0 0\n": "line 2: lower has 2 numbers, but n = 3",
		"name,program,x0,best\na,GOOD,1,#REF!\n":    "not a number",
	} {
		_, err := command(t.Context(), "compare --problem-file", save(t, t.TempDir(), "list.csv", strings.ReplaceAll(text, "GOOD", os.Args[0])))
		assert.ErrorContains(t, err, want, text)
	}
}

func TestFilesOfLinearConstraints(t *testing.T) {
	inf := math.Inf(1)
	want := []solvers.LinearConstraint{
		{Index: []int{0, 2}, Value: []float64{1, -1.5}, Lower: -inf, Upper: 2},
		{Index: []int{1}, Value: []float64{3}, Lower: 1, Upper: 1},
	}
	read := func(text string) ([]solvers.LinearConstraint, error) {
		return readRows(save(t, t.TempDir(), "rows.csv", text), 3, func(warning string) { t.Error(warning) })
	}
	for _, text := range []string{
		"lower,x0,x1,x2,upper\n-inf,1,0,-1.5,2\n1,,3,,1\n",
		"x3,x1,x2,lower,upper\n-1.5,1,0,,2\n0,0,3,1,1\n",
		"name;steel;wood;glass;sense;rhs\r\ncost;1;0;-1,5;<=;2\r\nmass;0;3;0;=;1\r\n",
		"row,index,value,lower,upper\ncost,0,1,,2\nmass,1,3,,\ncost,2,-1.5,,2\nmass,,,1,1\n",
		"row index value sense rhs\n0 0 1 <= 2\n0 2 -1.5 <= 2\n1 1 3 == 1\n",
	} {
		rows, err := read(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, rows, text)
	}
	for text, want := range map[string]string{
		"a,b,c,d\n1,2,3,4\n":                        "needs the columns lower or upper",
		"a,b,upper\n1,2,3\n":                        "2 columns of coefficients",
		"a,b,c,upper\n1,NaN,3,4\n":                  "line 2",
		"a,b,c,upper\n1,2,3,\n":                     "neither a lower nor an upper",
		"a,b,c,lower,upper\n1,2,3,5,4\n":            "above the upper side",
		"a,b,c,sense,rhs\n1,2,3,<,4\n":              "none of",
		"index,value,upper\n0,1,1\n":                "needs the columns row and value",
		"row,index,value,upper\nr,3,1,1\n":          "from 0 to n − 1 = 2",
		"row,index,value,upper\nr,0,1,1\nr,0,2,1\n": "line 2 has given this coefficient",
		"row,index,value,upper\nr,0,1,1\nr,1,2,5\n": "other sides",
	} {
		_, err := read(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestLinearConstraintsReachTheRun(t *testing.T) {
	dir := t.TempDir()
	result, _, err := solveJSON(t, "--x0 5,5 --linear "+save(t, dir, "rows.csv", "x,y,upper\n1,2,3\n"), fake("none")...)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-5)
	assert.InDeltaSlice(t, []float64{0.5}, result.Multipliers, 1e-3)

	conflict := save(t, dir, "conflict.csv", "x,y,sense,rhs\n1,1,<=,1\n1,1,>=,2\n")
	rows, _ := rowsOf(t, t.TempDir(), "compare --method auto,lmbm --x0 5,5 --linear "+conflict, fake("none")...)
	for _, row := range rows {
		assert.True(t, row.Infeasible() && row.Evaluations == 0 && math.IsNaN(row.F), "%+v", row)
		assert.Contains(t, row.Message, "LinearConstraints[1]")
	}
}
