package cli

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// The defaults that a report shows must be those that a run takes.
func TestResolvedMethodsRunAsTheyDid(t *testing.T) {
	c, err := newCatalog(Config{})
	require.NoError(t, err)
	specs := namesOf(c.methods, methodName)
	for _, row := range listParts(c)[1:] {
		if row[0] != "guess" {
			specs = append(specs, "inexact-lmbm:"+row[0]+"="+row[1])
		}
	}
	p, err := problems.New("mifflin2", 20)
	require.NoError(t, err)
	settings := solvers.Settings{Tolerance: 1e-4, MaxEvaluations: 200}
	for _, spec := range specs {
		m, err := c.method(spec, nil)
		require.NoError(t, err, spec)
		resolved := partinfo.Resolver{Dim: p.Dim(), Settings: settings}.Resolve(m.On(p))
		want, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, m.On(p), settings)
		require.NoError(t, err, spec)
		got, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, resolved, settings)
		require.NoError(t, err, spec)
		assert.Equal(t, want.X, got.X, spec)
		if recipe, ok := resolved.(solvers.Recipe); ok {
			for _, field := range membersOf(reflect.ValueOf(recipe.Step)) {
				assert.False(t, field.value.IsZero() && field.name != "retries", "%s leaves step.%s open", spec, field.name)
			}
		}
	}
}

func TestReportShowsWhatAVariantChanges(t *testing.T) {
	dir := t.TempDir()
	const line = "compare --problem bowl --method lmbm,inexact-lmbm,inexact-lmbm:step=constant --out"
	assert.Contains(t, succeed(t, line, dir), "also changes step.test.memory from 3 to 1")
	file := func(name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(data)
	}
	assert.Contains(t, file("tables/parameters.csv"), "inexact-lmbm:step=constant,inexact-lmbm,step.test.memory,1,3\n")
	assert.Contains(t, file("tables/parameters.csv"), "inexact-lmbm:step=constant,lmbm,step.test.fraction,0.01,0.0001\n")
	assert.Contains(t, file("report.html"), "step.test.memory")

	before := file("results.csv")
	assert.Contains(t, succeed(t, "compare --problem bowl --method lmbm --shard 1/1 --rerun --out", dir), "earlier-1")
	assert.Equal(t, before, file("earlier-1/results.csv"))
}

func TestReleasedFoldersAreReportedAgain(t *testing.T) {
	for _, version := range []string{"v1", "v2"} {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("../testdata/"+version)))
		rows, err := os.ReadFile(filepath.Join(dir, "results.csv"))
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(dir, compare.MergedFile), rows, 0o600))
		assert.Contains(t, succeed(t, "report --strict", dir), "report.html")
	}
}

// Short is a guess from outside.
type Short struct{ T float64 }

func (Short) Validate() error                { return nil }
func (s Short) First(*steprule.Line) float64 { return s.T }

func TestAddedGuessAndMethodForAProblem(t *testing.T) {
	config := Config{Parts: []any{Short{}}, Methods: []compare.Method{{Name: "aimed", ForProblem: func(p problems.Problem) solvers.Method {
		return solvers.InexactLMBM{Step: steprule.Single{Guess: Short{1 / float64(p.Dim())}}}
	}}}}
	for line, want := range map[string]string{
		"list parts":   `(?m)^guess +short +t$`,
		"list methods": `aimed +\(chosen for each problem\)`,
		"solve --problem maxq --n 4 --method aimed:metric=dense --trace": `2\.50e-01 +serious`,
	} {
		var output strings.Builder
		require.NoError(t, Run(t.Context(), config, strings.Fields(line), &output, &output))
		assert.Regexp(t, want, output.String())
	}
}

func TestMissingTraceIsExplained(t *testing.T) {
	assert.Contains(t, succeed(t, "solve --problem bowl --trace --method gonum-lbfgs"), "no trace")
	assert.NotContains(t, succeed(t, "solve --problem bowl --trace --method lmbm"), "no trace")
}
