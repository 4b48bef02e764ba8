package compare_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

func TestRunWithoutAValueCountsAsFailed(t *testing.T) {
	for _, mark := range []string{"", "NA", "#N/A", "<NA>", "NaN", "-nan", "missing", "None", "-"} {
		for _, status := range []string{"", "NA", "segfault"} {
			text := fmt.Sprintf("method,problem,n,status,f,evals\nx,maxq,2,ok,0,9\nx,maxq,3,%[1]s,%[2]s,7\nx,maxq,4,%[1]s,%[2]s,NA\n", status, mark)
			summary := load(t, write(t, t.TempDir(), "theirs.csv", text)).Results.Summaries()[0]
			assert.Equal(t, []int{3, 1, 2, 16}, []int{summary.Runs, summary.Solved[compare.Fine], summary.Failed, summary.Evaluations}, text)
		}
	}
}

func TestColumnsThatAreNotReadAreNamed(t *testing.T) {
	const text = "method,problem,n,f,evals,nfev,violaton,seconds (ms)\nx,maxq,2,0,9,8,1,500\n"
	merged := load(t, write(t, t.TempDir(), "theirs.csv", text))
	require.Len(t, merged.Notes, 2)
	assert.Contains(t, merged.Notes[0], `not read: "nfev", "violaton"`)
	assert.Contains(t, merged.Notes[1], `whatever their unit: "seconds (ms)"`)
	assert.Equal(t, 500.0, merged.Results[0].Seconds)

	_, err := compare.Load([]string{write(t, t.TempDir(), "theirs.csv", text+"#REF!\n")})
	assert.ErrorContains(t, err, "line 3")
}

func TestRoundedValuesGetAWarning(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	grid.Problems[1].Best = -0.004
	whole := string(run(t, grid, compare.Options{Dir: dir}).CSV())
	for _, c := range []struct {
		format  string
		columns []string
		warns   bool
	}{
		{"%.2f", []string{"f"}, true},
		{"%.0E", []string{"f"}, true},
		{"%.2f", []string{"f_best"}, true},
		{"%.2E", []string{"error"}, false},
		{"%.15g", []string{"f", "f_best", "error"}, false},
	} {
		records, err := csv.NewReader(strings.NewReader(whole)).ReadAll()
		require.NoError(t, err)
		for _, record := range records[1:] {
			for _, name := range c.columns {
				cell := &record[slices.Index(records[0], name)]
				value, err := strconv.ParseFloat(*cell, 64)
				require.NoError(t, err)
				*cell = fmt.Sprintf(c.format, value)
			}
		}
		var saved strings.Builder
		require.NoError(t, csv.NewWriter(&saved).WriteAll(records))
		write(t, dir, "results.csv", saved.String())
		assert.Equal(t, c.warns, strings.Contains(strings.Join(load(t, dir).Notes, ""), "rounding"), c)
		_, err = compare.Run(t.Context(), grid, compare.Options{Dir: dir})
		assert.Equal(t, c.warns, err != nil, "resuming after %v", c)
	}
}

func TestSpoiltLineCostsOnlyItsRun(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	want := timeless(run(t, grid, compare.Options{Dir: dir}))
	lines := strings.SplitAfter(read(t, dir, "results.csv"), "\n")
	line := lines[3]
	for name, spoilt := range map[string]string{
		"a tail":        line[40:],
		"a head":        line[:40] + "\n",
		"two in one":    line[:40] + lines[5],
		"an open quote": `"` + line,
		"half a letter": "ä\xc3" + line[40:],
		"a hole":        strings.Repeat("\x00", 99),
	} {
		write(t, dir, "results.csv", strings.Join(slices.Concat(lines[:3], []string{spoilt}, lines[4:]), ""))
		merged := load(t, dir)
		assert.Len(t, merged.Results, 11, name)
		assert.Len(t, merged.Missing, 1, name)
		assert.Contains(t, merged.Notes[0], "line 4", name)

		warning := ""
		assert.Equal(t, want, timeless(run(t, grid, compare.Options{Dir: dir, Warn: func(text string) { warning = text }})), name)
		assert.Equal(t, merged.Notes[0], warning, name)
		assert.Empty(t, load(t, dir).Notes, name)
	}
	write(t, dir, "results.csv", strings.Replace(strings.Join(lines, ""), ",v2\n", ",v9\n", 1))
	_, err := compare.Load([]string{dir})
	assert.ErrorContains(t, err, "reads v1 and v2")
}

func TestTwoWritersWithoutLocksAreWarnedAndSpoilNothing(t *testing.T) {
	compare.LoseLocks(t)
	grid, dir := smallGrid(t), t.TempDir()
	var warnings []string
	warn := func(text string) { warnings = append(warnings, text) }
	// This writer opens the file first, and writes once the other is halfway.
	started, resume, ended := make(chan struct{}), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir, Warn: warn, Workers: 1, Progress: func(done, _ int) {
			switch done {
			case 0:
				close(started)
				<-resume
			case 1:
				merged, err := compare.Load([]string{dir})
				assert.NoError(t, err)
				assert.Empty(t, merged.Notes)
				assert.Len(t, merged.Duplicates, 1)
			}
		}})
		assert.NoError(t, err)
	}()
	<-started
	rows := run(t, grid, compare.Options{Dir: dir, Warn: warn, Workers: 1, Progress: func(done, _ int) {
		if done == 6 {
			close(resume)
			<-ended
		}
	}})
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[0], "cannot be locked")
	assert.Equal(t, timeless(rows), timeless(load(t, dir).Results))
}
