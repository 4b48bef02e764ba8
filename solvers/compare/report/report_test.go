package report_test

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
)

const script = `</text><script>alert("&")</script>`

// rows has two seeds of each method on two problems, under each condition.
func rows(methods []string, conditions ...compare.Condition) compare.Results {
	var results compare.Results
	for _, c := range conditions {
		for i := range 4 {
			for j, method := range methods {
				f, evaluations := math.Pow10(-4-j)*float64(1+i), 10*(1+i)<<j
				results = append(results, compare.Row{
					Key: compare.Key{Method: method, Problem: fmt.Sprint("p", i/2), N: 5, Condition: c, Seed: i % 2},
					F:   f, NoisyF: 2 * f, Status: "converged", Evaluations: evaluations, Reached: [2]int{evaluations, 0},
					Progress: []compare.Sample{{Evaluation: 1, F: 1}, {Evaluation: evaluations, F: f}},
				})
			}
		}
	}
	return results
}

// svgText parses an image strictly, and returns its pieces of text.
func svgText(t *testing.T, f report.Figure) []string {
	t.Helper()
	image, err := f.SVG()
	require.NoError(t, err)
	assert.NotContains(t, string(image), "NaN")
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(image)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		require.NoError(t, err)
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestWriteSavesEveryFormat(t *testing.T) {
	dir := t.TempDir()
	results := rows([]string{script, "ε 中"}, compare.Condition{Noise: "../../" + script, Level: 0.1})
	results[0].Seconds = math.NaN()
	require.NoError(t, report.Write(t.Context(), dir, results, report.Options{Title: script, Notes: []string{script}}))
	file := func(parts ...string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, filepath.Join(parts...)))
		require.NoError(t, err)
		return data
	}

	figures := report.Figures(results)
	page := string(file(report.PageFile))
	assert.GreaterOrEqual(t, len(figures), 4)
	assert.Equal(t, len(figures), strings.Count(page, "<svg"))
	assert.NotRegexp(t, `<script|<link|<img|\bsrc=|\bhref=`, page)
	for _, f := range figures {
		assert.Regexp(t, `^[a-z0-9-]+$`, f.Name)
		assert.Subset(t, svgText(t, f), []string{script, "ε 中", f.X.Label, f.Y.Label})
		assert.Contains(t, string(file("figures", f.Name+".svg")), "<svg")
		assert.True(t, bytes.HasPrefix(file("figures", f.Name+".pdf"), []byte("%PDF")))
		config, err := png.DecodeConfig(bytes.NewReader(file("figures", f.Name+".png")))
		require.NoError(t, err)
		assert.Equal(t, 1040, config.Width)
	}
	summary := report.Tables(results, "")[0]
	assert.Equal(t, summary.Markdown(), file("tables", "summary.md"))
	assert.Equal(t, summary.CSV(), file("tables", "summary.csv"))
	assert.Equal(t, summary.LaTeX(), file("tables", "summary.tex"))
}

func TestWriteRefuses(t *testing.T) {
	results := rows([]string{"a"}, compare.Condition{})
	assert.ErrorContains(t, report.Write(t.Context(), t.TempDir(), nil, report.Options{}), "no runs")
	assert.ErrorContains(t, report.Write(t.Context(), t.TempDir(), results, report.Options{Baseline: "b"}), `the methods are ["a"]`)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, report.Write(ctx, t.TempDir(), results, report.Options{}), context.Canceled)
}

func TestNamesStayTextInTables(t *testing.T) {
	table := report.Table{Table: compare.Table{Labels: 1, Header: []string{"name", "@x"}, Rows: [][]string{
		{`=A1|<b>_`, "-1.5e-03"}, {`[\input{x}]%&$#^~ εä中`, "+Inf"},
	}}}
	assert.Equal(t, "name,'@x\n'=A1|<b>_,-1.5e-03\n[\\input{x}]%&$#^~ εä中,+Inf\n", string(table.CSV()))
	assert.Equal(t, `| name | @x |
| --- | ---: |
| =A1\|&lt;b&gt;\_ | -1.5e-03 |
| \[\\input{x}\]%&amp;\$#^\~ εä中 | +Inf |
`, string(table.Markdown()))
	assert.Equal(t, `\begin{tabular}{lr}
\hline
name & @x \\
\hline
=A1\textbar{}\textless{}b\textgreater{}\_ & $-1.5 \cdot 10^{-3}$ \\
{[}\textbackslash{}input\{x\}{]}\%\&\$\#\textasciicircum{}\textasciitilde{} \ensuremath{\varepsilon}ä{[}U+4E2D{]} & $\infty$ \\
\hline
\end{tabular}
`, string(table.LaTeX()))
}

func TestTablesHoldTheRightNumbers(t *testing.T) {
	tables := map[string][][]string{}
	for _, table := range report.Tables(rows([]string{"a", "b"}, compare.Condition{Noise: "N1", Level: 0.1}), "b") {
		tables[table.Name] = table.Rows
	}
	assert.Equal(t, []string{"N1 0.1", "a", "b", "2", "0", "2", "-1.00"}, tables["paired-accuracy"][0][:7])
	assert.Equal(t, []string{"N1 0.1", "a", "b", "2", "2", "0", "0.5"}, tables["paired-evaluations"][0][:7])
	assert.Equal(t, [][]string{{"a", "5", "7.07e-05"}, {"b", "5", "7.07e-06"}}, tables["deviations-true"])
	assert.Equal(t, [][]string{{"a", "5", "1.41e-04"}, {"b", "5", "1.41e-05"}}, tables["deviations-noisy"])
	assert.Equal(t, []string{"N1 0.1", "a", "converged", "4"}, tables["statuses"][0])
}

func TestNoiseLevelsAreSetSideBySide(t *testing.T) {
	// The models' names give the same file name.
	results := rows([]string{"a"}, compare.Condition{}, compare.Condition{Noise: "m+", Level: 0.1}, compare.Condition{Noise: "m+", Level: 0.01}, compare.Condition{Noise: "M", Level: 1})
	figures := map[string]report.Figure{}
	for _, f := range report.Figures(results) {
		require.NotContains(t, figures, f.Name)
		figures[f.Name] = f
	}
	assert.Subset(t, svgText(t, figures["m-accuracy-by-level"]), []string{"0", "0.01", "0.1"})
	assert.Subset(t, svgText(t, figures["m-accuracy-by-size"]), []string{"exact", "m+ 0.1", "m+ 0.01"})
	assert.Contains(t, figures, "m-accuracy-by-level-2")
}

func TestExtremeResultsAreDrawn(t *testing.T) {
	for name, spoil := range map[string]func(*compare.Row){
		"all failed":   func(r *compare.Row) { r.F, r.Best, r.Progress = math.NaN(), math.NaN(), nil },
		"no work":      func(r *compare.Row) { r.Evaluations, r.Reached, r.Progress = 0, [2]int{-1, -1}, nil },
		"huge values":  func(r *compare.Row) { r.Progress[0].F, r.Seconds = math.MaxFloat64, float64(r.Seed)*math.MaxFloat64 },
		"huge counts":  func(r *compare.Row) { r.N, r.Evaluations = math.MaxInt32, math.MaxInt32 },
		"unknown best": func(r *compare.Row) { r.Best = math.NaN() },
	} {
		results := rows([]string{"a", "b"}, compare.Condition{})
		for i := range results {
			spoil(&results[i])
		}
		figures := report.Figures(results)
		require.NotEmpty(t, figures, name)
		for _, f := range figures {
			assert.Subset(t, svgText(t, f), []string{"a", "b"}, name)
		}
	}
}

func TestCaveats(t *testing.T) {
	results := rows([]string{"a", "b"}, compare.Condition{})
	assert.Empty(t, report.Caveats(results))
	results[0].Status, results[1].Best, results[2].F = compare.StatusPanic, math.NaN(), -1
	caveats := report.Caveats(results[:len(results)-1])
	require.Len(t, caveats, 4)
	for i, want := range []string{"panicked", "unknown f*", "below f*", "the 3 that they share"} {
		assert.Contains(t, caveats[i], want)
	}
}

func TestCurveThatCannotBeDrawnIsAnError(t *testing.T) {
	_, err := report.Figure{X: report.Axis{Log: true}, Curves: []compare.Curve{{Method: "a", X: []float64{0}, Y: []float64{1}}}}.PDF()
	assert.ErrorContains(t, err, "positive on a logarithmic axis")
}

func TestProfilesAreSavedAsPoints(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, report.Write(t.Context(), dir, rows([]string{"a", "b"}, compare.Condition{}), report.Options{}))
	for name, want := range map[string]string{
		"exact-performance-1e-3": "a,1,1\nb,2,1\n",
		"exact-data-1e-3":        "a,10,0.25\na,20,0.5\na,30,0.75\na,40,1\nb,20,0.25\nb,40,0.5\nb,60,0.75\nb,80,1\n",
		"exact-time":             "a,1,1\nb,1,1\n",
	} {
		data, err := os.ReadFile(filepath.Join(dir, "tables", name+".csv"))
		require.NoError(t, err)
		_, points, _ := strings.Cut(string(data), "share of problems solved\n")
		assert.Equal(t, want, points, name)
	}
}

func TestNamesThatLookAlikeAreNoted(t *testing.T) {
	for _, other := range []string{"BÉ", "be\u0301", "ｂé", "bé."} {
		assert.Contains(t, strings.Join(report.Caveats(rows([]string{"bé", other}, compare.Condition{})), ""), "count as two methods")
	}
}

func TestSweepIsPlottedAgainstItsParameter(t *testing.T) {
	results := rows([]string{"m:size=32,part=x", "m:size=4,part=x", "m:size=4,part=y", "other"}, compare.Condition{})
	figures := map[string]report.Figure{}
	for _, f := range report.Figures(results) {
		figures[f.Name] = f
	}
	sizes := figures["exact-sweep-size-evaluations"]
	assert.Equal(t, []compare.Curve{{Method: "m:part=x", X: []float64{4, 32}, Y: []float64{50, 25}}}, sizes.Curves)
	assert.True(t, sizes.X.Log)
	assert.Subset(t, svgText(t, sizes), []string{"4", "32"})
	assert.Subset(t, svgText(t, figures["exact-sweep-part-digits"]), []string{"part", "x", "y", "m:size=4"})
}

func TestHolmCoversTheWholeTable(t *testing.T) {
	tables := report.Tables(rows([]string{"a", "b", "c"}, compare.Condition{}, compare.Condition{Noise: "N1", Level: 0.1}), "")
	i := slices.IndexFunc(tables, func(t report.Table) bool { return t.Name == "paired-accuracy" })
	require.Len(t, tables[i].Rows, 4)
	assert.Equal(t, []string{"sign test p", "Holm sign test p"}, []string{tables[i].Header[10], tables[i].Header[12]})
	assert.Equal(t, []string{"0.5", "1"}, []string{tables[i].Rows[0][10], tables[i].Rows[0][12]})
}
