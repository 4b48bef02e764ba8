package cli

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

func fileWith(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "start.csv")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// pose returns the problem that the flags give, and its warnings.
func pose(flags pointFlags, n int) (p problems.Problem, warnings string, err error) {
	flags.x0 = cmp.Or(flags.x0, "0")
	p, err = (&programFlags{pointFlags: flags, exitLimit: defaultExitLimit}).problem(n, func(message string) { warnings += message + "\n" })
	return p, warnings, err
}

var inf = math.Inf(1)

func TestStartIsReadFromAnyUsualFile(t *testing.T) {
	for _, text := range []string{
		"1.5\n-2\n3e2\n", "1.5,-2,300", "1.5, -2, 300\n", "  1.5  -2.0  3.0D+02\n", "1,5;-2;300\n", "1,5\t-2\t300", `"1.5","-2","300"`,
		"# by savetxt\n1.5\n-2\n300\n\n", "\ufeffx0\r\n1.5\r\n-2\r\n300\r\n", "name;Start\na;1,5\nb;-2\nc;300\n", "x0\n1.5,-2,300\n",
		"Start values, May\nx0 (m)\n1.5\n-2\n300", "1,5\n-2\n300\n", "x0\n1,5\n-2,0\n300,0\n", "1.5,\n-2,\n300,\n",
		// Lists, as languages print them.
		"[1.5, -2, 300]", "[\n  1.5,\n  -2,\n  300\n]\n", "[  1.5  -2.\n 300. ]\n", "array([  1.5,  -2. , 300. ], dtype=float32)",
		"[np.float64(1.5), np.float64(-2.0), np.float64(300.0)]", "[[  1.5]\n [ -2. ]\n [300. ]]", "[[1.5, -2, 300]]", "(1.5, -2, 300,)",
		"x0 = [1.5; -2; 300];", "c(1.5, -2, 300)", "tensor([  1.5000,  -2.0000, 300.0000], requires_grad=True)",
		`{"x": [1.5, -2, 3e2]}`,
		// pandas and R.
		",0\n0,1.5\n1,-2.0\n2,300.0\n", ",0\na,1.5\nb,-2.0\nc,300.0\n", ";0\n0;1,5\n1;-2,0\n2;300,0\n", ",guess\n0,1.5\n1,-2.0\n2,300.0\n",
		"\"\",\"x\"\n\"1\",1.5\n\"2\",-2\n\"3\",300\n",
	} {
		p, warnings, err := pose(pointFlags{x0: fileWith(t, text)}, 0)
		require.NoError(t, err, text)
		assert.Equal(t, []float64{1.5, -2, 300}, p.Start, text)
		assert.Empty(t, warnings, text)
	}
	p, _, err := pose(pointFlags{x0: fileWith(t, strings.Repeat("1 ", 20_000))}, 0)
	require.NoError(t, err)
	assert.Len(t, p.Start, 20_000)
}

func TestResultIsAStart(t *testing.T) {
	const flags = "--problem maxq --max-evaluations "
	output, err := command(t.Context(), "solve --json --n 3 "+flags+"3")
	require.NoError(t, err)
	first, _, err := solveJSON(t, "--n 3 "+flags+"3")
	require.NoError(t, err)
	second, messages, err := solveJSON(t, flags+"1", "--x0", fileWith(t, output))
	require.NoError(t, err)
	assert.Equal(t, first.X, second.X)
	assert.Empty(t, messages)
}

func TestBoundsComeWithTheStartUnlessAFlagGivesThem(t *testing.T) {
	for _, text := range []string{
		"name,x0,lower,upper\na,1,,4\nb,2,0,Inf\n", "x0,lower (m),upper (m)\n1,NA,4\n2,0,\n\n", "x0 [m/s];Lower bound [m/s];max [m/s]\n1;-;4\n2;0;-\n",
		"x0 / m\tlb / m\tub in m\n1\t\t4\n2\t0\t\n", "# x0 lower upper\n1 -inf 4\n2 0 inf\n", `{"x0": [1, 2], "lower": [null, 0], "upper": [4, Infinity]}`,
	} {
		path := fileWith(t, text)
		p, warnings, err := pose(pointFlags{x0: path}, 0)
		require.NoError(t, err, text)
		assert.Equal(t, [][]float64{{1, 2}, {-inf, 0}, {4, inf}}, [][]float64{p.Start, p.Lower, p.Upper}, text)
		assert.Empty(t, warnings, text)

		p, warnings, err = pose(pointFlags{x0: path, lower: "-1", upper: path}, 0)
		require.NoError(t, err, text)
		assert.Equal(t, [][]float64{{1, 2}, {-1, -1}, {4, inf}}, [][]float64{p.Start, p.Lower, p.Upper}, text)
		assert.Equal(t, 1, strings.Count(warnings, "is not read"), text)
	}
}

func TestEmptyBoundIsNone(t *testing.T) {
	for text, want := range map[string][]float64{
		"upper\n2\n\n\n": {2, inf, inf}, "upper\n2\n\n": {2, inf, inf}, "upper\r\n2\r\n\r\n\r\n\r\n": {2, inf, inf}, "upper\n2\n\"\"\n\"\"\n": {2, inf, inf},
		"upper\n\n\n2\n": {inf, inf, 2}, "upper\n\n2\n\n": {inf, 2, inf}, "upper\n\n\n\n": {inf, inf, inf}, "lower,upper\n0,2\n,\n,\n": {2, inf, inf},
		"2\n\n\n": {2, inf, inf}, "2,,\n": {2, inf, inf}, ",2,\n": {inf, 2, inf}, "\t\t2\n": {inf, inf, 2}, "NA\n2\n3\n": {inf, 2, 3},
		"[2, None, null]": {2, inf, inf}, ",0\n0,2.0\n1,\n2,\n": {2, inf, inf},
		"upper\n\n1\n\n2\n\n3\n\n": {1, 2, 3}, "1,2,3,\n": {1, 2, 3},
	} {
		p, _, err := pose(pointFlags{upper: fileWith(t, text)}, 3)
		require.NoError(t, err, "%q", text)
		assert.Equal(t, want, p.Upper, "%q", text)
	}
	for text, want := range map[string]string{
		"upper\n2\n\n\n": "1 numbers and 2 empty cells, but n = 9", "upper\n1\n#N/A\n": "line 3", "lower,upper\n0,#N/A\n": "line 2, column 2",
	} {
		_, _, err := pose(pointFlags{upper: fileWith(t, text)}, 9)
		assert.ErrorContains(t, err, want, "%q", text)
	}
	p, warnings, err := pose(pointFlags{upper: fileWith(t, "upper\n2\n")}, 3)
	require.NoError(t, err)
	assert.Equal(t, []float64{2, 2, 2}, p.Upper)
	assert.Contains(t, warnings, "taken for all 3 variables")
}

func TestEveryGuessGetsAWarning(t *testing.T) {
	for text, want := range map[string]string{
		"x0,uper\n1.5,2\n2.5,3\n":             `the column "uper" is not read`,
		"x0,x\n1.5,2\n2.5,3\n":                `the column "x" is not read`,
		`{"x0": [1.5, 2.5], "uper": 3}`:       `not read: "uper"`,
		"x0 (m),upper (mm)\n1.5,20\n2.5,30\n": "different units",
		"guess\n1.5\n2.5\n":                   `line 1: "guess" is taken for a heading`,
		"1,5\n2,5\n":                          `line 1: "1,5" is taken for one number`,
		"0,1.5\n1,2.5\n":                      "taken for row numbers",
		",x0\n1,1.5\n0,2.5\n":                 "line 3: the first column has no name",
		"x0\n1.5\n\n2.5\n":                    "line 3",
		"1.5, 2.5,\n":                         "entry 3: this empty cell",
		"1.5\n#3\n2.5\n":                      `line 2: "#3" is taken for a comment`,
		"name,x0\na,1.5\n#b,2.5\n":            "line 3: the row has several cells",
		"name,x0\na,1.5\nAverage,2.5\n":       "line 3: the row is read as an entry",
		"a,0.5\nname,x0\nb,1.5\nc,2.5\n":      "line 1: it holds a number",
	} {
		p, warnings, err := pose(pointFlags{x0: fileWith(t, text)}, 0)
		require.NoError(t, err, text)
		assert.Equal(t, []float64{1.5, 2.5}, p.Start, text)
		assert.Contains(t, warnings, want, text)
	}
	for text, want := range map[string]string{
		"0\n1.0\n2.5\n": "if pandas wrote it as a heading", "1.250\n2,5\n": `"1.250" is read as 1250`, "x0\n1 000\n": "taken for one number",
	} {
		_, warnings, err := pose(pointFlags{x0: fileWith(t, text)}, 0)
		require.NoError(t, err, text)
		assert.Contains(t, warnings, want, text)
	}
}

func TestWarningsArePrintedAndInTheJSON(t *testing.T) {
	result, messages, err := solveJSON(t, "--problem maxq --x0", fileWith(t, "x0,uper\n1,2\n2,3\n"))
	require.NoError(t, err)
	require.Len(t, result.Warnings, 1)
	assert.Equal(t, "warning: "+result.Warnings[0]+"\n", messages)
}

func TestDoubtfulFileIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"1.5,2\n2.5,3\n":                 `line 1: "1.5,2" is not one number`,
		"100 200\n300 400\n":             "line 1",
		"1,234\n2,345\n":                 "ambiguous",
		"x0\n1\ninf\n":                   "+Inf is not a finite number",
		"x0\n1\n\"\"\n":                  "line 3",
		"x0\n":                           "holds no numbers",
		"[]":                             "holds no numbers",
		"a,b\n1,2\n":                     `no column named "x0"`,
		"upper (m)\n1\n2\n":              `no column named "x0"`,
		"#DIV/0!,2,3":                    `entry 1: "#DIV/0!" is not a number`,
		"about 1.5\n2\n":                 "line 1",
		"1.5x,2,3":                       `entry 1: "1.5x" is not a number`,
		"name,x0\na,1\nb,2\nTotal,3\n":   `line 4, column 1 ("name"): "Total" marks a row of totals`,
		",0\n0,1.0\n1,2.0\nSumme:,3.0\n": "line 4",
		"name,x0\na,1\n#REF!\n":          "line 3",
		"[0. 1. 2. ... 7. 8. 9.]":        "entries left out",
		"[[1, 2],\n [3, 4]]":             "line 2: the list is not one row or one column",
		"[1,5 2,5]":                      "not one row or one column",
		"[1, 2]\n[3, 4]\n":               "line 2: more follows",
		"[1, 2,\n3":                      "line 2: the brackets",
		`{"x": [1, null]}`:               `"x": entry 2: "null" is not a number`,
		`{"x": [1, 2], "lower": [0]}`:    "1 entries, and 2 are needed",
		`{"x": [1], "x": [2]}`:           "the same name",
		`{"y": [1]}`:                     `the keys are "y"`,
		"{\"x\": [1]}\n{\"x\": [2]}\n":   "more follows it",
		"{\"x\": [1,\n2":                 "not one JSON object",
	} {
		_, _, err := pose(pointFlags{x0: fileWith(t, text)}, 0)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestSpoiltValueIsAnErrorOnAnyLine(t *testing.T) {
	for _, cell := range []string{"#N/A", "#DIV/0!", "#NAME?", "#¡VALOR!", "#NV", "Err:502", "1.5x", "l.5", "$2", "NA", "null", "?", "Total"} {
		for _, head := range [][]string{nil, {"x0"}, {"guess"}} {
			for at := range 3 {
				if cell == "Total" && at == 0 {
					continue // it may be a heading
				}
				text := strings.Join(slices.Concat(head, slices.Insert([]string{"1", "2"}, at, cell)), "\n")
				_, _, err := pose(pointFlags{x0: fileWith(t, text)}, 0)
				assert.ErrorContains(t, err, "line "+string(rune('1'+len(head)+at)), "%q", text)
			}
		}
	}
}
