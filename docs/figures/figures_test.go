package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

func TestEveryTableHasItsMarkers(t *testing.T) {
	for _, f := range figures {
		b, err := readBlock(filepath.Join("../..", f.page), f.name)
		require.NoError(t, err)
		assert.Regexp(t, `\| --- \||<svg`, b.text, f.name)
	}
}

func TestTableIsRewrittenInPlace(t *testing.T) {
	root := t.TempDir()
	path, method := filepath.Join(root, "page.md"), inexactLMBM
	require.NoError(t, os.WriteFile(path, []byte("above\n<!-- figures: tiny -->\nold\n<!-- end -->\nbelow\n"), 0o600))
	tiny := []figure{{name: "tiny", page: "page.md", measure: func(b *bench) string {
		return table{{"", "runs"}, {"all", count(b.run(method, sized(b.set("convex"), 2, 2)), within(1e-2))}}.markdown()
	}}}
	require.ErrorContains(t, update(t.Context(), root, tiny, true, io.Discard), "a run gives")
	require.NoError(t, update(t.Context(), root, tiny, false, io.Discard))
	require.NoError(t, update(t.Context(), root, tiny, true, io.Discard))

	method = compare.Method{Name: "broken", Solver: solvers.InexactLMBM{Elements: -1}}
	require.ErrorContains(t, update(t.Context(), root, tiny, false, io.Discard), "Elements")
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "above\n<!-- figures: tiny -->\n| | runs |\n| --- | --- |\n| all | 5 |\n<!-- end -->\nbelow\n", string(page))
}

func TestCheckAllowsRoundingAndNoMore(t *testing.T) {
	page := table{{"method", "solved", "evaluations", "digits"}, {"elements=100", "84, 71", "64,000", "6.7"}}.markdown()
	for change, want := range map[[2]string]bool{
		{"84", "81"}: true, {"64,000", "79,000"}: true, {"6.7", "7.1"}: true,
		{"71", "62"}: false, {"64,000", "120,000"}: false, {"64,000", "9,000"}: false, {"6.7", "3.9"}: false,
		{"=100", "=101"}: false, {"solved", "lost"}: false, {"84, ", ""}: false, {"| 6.7 |\n", "| 6.7 |\n| more |\n"}: false,
	} {
		assert.Equal(t, want, agree(page, strings.Replace(page, change[0], change[1], 1)), change)
	}
}

func TestAblationNamesAutosFeatures(t *testing.T) {
	assert.Equal(t, solvers.Auto{Without: solvers.AutoDevices{NoiseDetection: true}}, autoWithout("noise-detection").Solver)
}

func TestCheckNeverJudgesATime(t *testing.T) {
	chosen, err := choose(nil, true)
	require.NoError(t, err)
	require.NotEmpty(t, chosen)
	for _, f := range chosen {
		assert.Equal(t, quick, f.kind, f.name)
	}
	_, err = choose([]string{"headline", "own-time"}, true)
	assert.ErrorContains(t, err, "own-time cannot be checked")
}

func TestPictureIsReplacedWholeAfterTheCounts(t *testing.T) {
	root := t.TempDir()
	for _, name := range []string{"picture.svg", "counts.txt"} {
		require.NoError(t, os.WriteFile(filepath.Join(root, name), []byte("old"), 0o600))
	}
	require.NoError(t, update(t.Context(), root, []figure{
		{"picture", "picture.svg", alone, func(*bench) string { return "after " + string(must(os.ReadFile(filepath.Join(root, "counts.txt")))) }},
		{"counts", "counts.txt", slow, func(*bench) string { return "new" }},
	}, false, io.Discard))
	assert.Equal(t, "after new", string(must(os.ReadFile(filepath.Join(root, "picture.svg")))))
}

func TestBenchmarkOutputBecomesATable(t *testing.T) {
	const output = `cpu: Abacus 9
BenchmarkRuns/set=paper/method=solvers.LMBM-2   	 1	 2.000 s	 12345 bytes
BenchmarkRuns/set=paper/method=solvers.Auto-2   	 1	 9.960 s	 0 bytes
BenchmarkRuns/set=held-out/method=solvers.Auto-2	 3	 0.047 s	 1299999 bytes
PASS
`
	runs := timing{"./solvers", "Runs", 2, []column{{"seconds", "s", false}, {"ratio", "s", true}, {"bytes", "bytes", false}}}
	assert.Equal(t, table{
		{"set", "method", "seconds", "ratio", "bytes"},
		{"`paper`", "`LMBM`", "2.0", "1.0", "12,000"}, {"", "`Auto`", "10", "5.0", "0"}, {"`held-out`", "`Auto`", "0.047", "1.0", "1,300,000"},
	}, runs.table(output))
	assert.Contains(t, processor(output), "Abacus 9")

	for _, broken := range []string{"PASS\n", strings.ReplaceAll(output, "bytes", "bits")} {
		_, err := new(bench).measure(func(*bench) string { return runs.table(broken).markdown() })
		assert.ErrorContains(t, err, "Runs")
	}
}
