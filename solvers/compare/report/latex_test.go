package report_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
)

// wideTables have long names, many methods, many rows and a long message.
func wideTables() []report.Table {
	methods := []string{"proximal-bundle", "inexact-lmbm:step=line-search,step.test.memory=10", strings.Repeat("WM中", 12)}
	for i := range 12 {
		methods = append(methods, fmt.Sprint("method-", i))
	}
	results := rows(methods, compare.Condition{}, compare.Condition{Noise: "N1", Level: 1e-4, Declared: true}, compare.Condition{Noise: "N1", Level: 0.01})
	results[0].Status, results[0].Message = compare.StatusPanic, strings.Repeat("index out of range ", 15)
	return report.Tables(results, "")
}

func TestWideTableIsCutAndLosesNoCell(t *testing.T) {
	table := report.Table{Table: compare.Table{Labels: 1, Header: []string{"problem", "n"}}}
	for j := range 20 {
		table.Header = append(table.Header, fmt.Sprint("method-", j))
	}
	for i := range 100 {
		row := []string{"p", "7"}
		for j := range 20 {
			row = append(row, fmt.Sprint(10_000+20*i+j))
		}
		table.Rows = append(table.Rows, row)
	}
	text := string(table.LaTeX())
	for k := range 2000 {
		assert.Equal(t, 1, strings.Count(text, fmt.Sprintf("$%d$", 10_000+k)))
	}
	for _, block := range strings.Split(text, `\begin{tabular}`)[1:] {
		lines := strings.Split(block, "\n")
		assert.Less(t, len(lines), 60)
		assert.Less(t, strings.Count(lines[2], "&"), 9)
		assert.True(t, strings.HasPrefix(lines[2], "problem & n & "))
	}
}

func TestTablesFitAnArticle(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not installed")
	}
	document := "\\documentclass{article}\\begin{document}\n"
	for _, table := range wideTables() {
		document += string(table.LaTeX()) + "\n\\clearpage\n"
	}
	latex := exec.CommandContext(t.Context(), "pdflatex", "-interaction=nonstopmode", "-draftmode", "tables.tex")
	latex.Dir = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(latex.Dir, "tables.tex"), []byte(document+"\\end{document}\n"), 0o600))
	log, err := latex.CombinedOutput()
	require.NoError(t, err, "%s", log)
	assert.NotContains(t, string(log), "Overfull")
}
