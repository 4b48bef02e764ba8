package compare_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// aimed is a guess from outside, with a field that is not exported.
type aimed struct{ start float64 }

func (aimed) Validate() error              { return nil }
func (aimed) First(*steprule.Line) float64 { return 1 }

func TestDifferencesAreResolved(t *testing.T) {
	memory := steprule.Descent{Memory: 3}
	for name, c := range map[string]struct {
		method compare.Method
		want   []string
	}{
		"defaults spelled out": {compare.Method{Solver: &solvers.InexactLMBM{
			Metric: &metric.LMBM{Pairs: 7}, Step: steprule.Polyhedral{Gamma: 0.5, Test: steprule.Descent{Memory: 3, Fraction: 0.01}},
		}}, nil},
		"the same step rule": {compare.Method{Solver: solvers.Recipe{Step: steprule.Polyhedral{}}}, []string{"step.test.memory|1|3"}},
		"a default that follows another field": {
			compare.Method{Solver: solvers.InexactLMBM{Metric: metric.LMBM{Pairs: 20}}}, []string{"metric.max-pairs|20|15", "metric.pairs|20|7"},
		},
		"a stop rule": {
			compare.Method{Solver: solvers.InexactLMBM{Stop: []solvers.StopRule{solvers.Stationary{}, solvers.Stall{NullSteps: 5}}}},
			[]string{"stop.stall.null-steps|5|50"},
		},
		"by size":      {compare.Method{ForDim: func(n int) solvers.Method { return solvers.InexactLMBM{Elements: n + 3} }}, []string{"elements|4, 7|16"}},
		"another kind": {compare.Method{Solver: solvers.Adam{}}, []string{"(method)|adam|recipe"}},
		"by problem": {
			compare.Method{ForProblem: func(p problems.Problem) solvers.Method {
				return solvers.InexactLMBM{Step: steprule.Single{Guess: aimed{p.Start[0]}, Test: memory}}
			}},
			[]string{"step|single|polyhedral", "step.gamma|none|0.5", "step.guess|aimed|none", "step.guess.start|1, -1.5|none", "step.min-step|none|1e-12"},
		},
	} {
		grid, dir := smallGrid(t), t.TempDir()
		c.method.Name = "b"
		grid.Methods[1] = c.method
		for _, results := range []compare.Results{run(t, grid, compare.Options{Dir: dir}), load(t, dir).Results} {
			assert.Empty(t, results.Where(compare.Row.Failed), name)
			var got []string
			for _, row := range results.Differences("b", "a").Rows {
				got = append(got, strings.Join(row[2:], "|"))
			}
			assert.Equal(t, c.want, got, name)
		}
	}
}

func TestMethodForAProblemIsPartOfTheExperiment(t *testing.T) {
	grid, dir := smallGrid(t), t.TempDir()
	last := 5
	grid.Methods[0] = compare.Method{Name: "a", ForProblem: func(p problems.Problem) solvers.Method {
		return solvers.InexactLMBM{Elements: map[string]int{"abs": 4, "crescent1": last}[p.Name]}
	}}
	run(t, grid, compare.Options{Dir: dir})
	run(t, grid, compare.Options{Dir: dir})
	last++
	_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir})
	require.ErrorContains(t, err, "parameters differ")

	_, err = solvers.Minimize(t.Context(), absolute().Oracle, []float64{1}, grid.Methods[0].For(1), solvers.Settings{})
	require.ErrorContains(t, err, "depends on the problem")
	grid.Methods[0].Solver = solvers.LMBM{}
	_, err = compare.Run(t.Context(), grid, compare.Options{})
	assert.ErrorContains(t, err, "exactly one")
}
