package main

import (
	"testing"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestLastFive(t *testing.T)  { conformance.Aggregation(t, LastFive{}) }
func TestSplitting(t *testing.T) { conformance.Metric(t, Splitting{}) }
func TestPolyak(t *testing.T)    { conformance.Guess(t, Polyak{Best: -1}) }

func TestIdeasSolveNonconvexProblems(t *testing.T) {
	for _, method := range []solvers.InexactLMBM{{Aggregation: LastFive{}}, {Metric: Splitting{}}} {
		for _, name := range []string{"mifflin2", "crescent1", "ferrier2"} {
			p, err := problems.New(name, 10)
			if err != nil {
				t.Fatal(err)
			}
			result, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, method, solvers.Settings{})
			if excess := p.RelativeError(result.F); err != nil || excess > 1e-3 {
				t.Errorf("%+v ends %g above the minimum of %s, with the error %v", method, excess, name, err)
			}
		}
	}
}

func TestPolyakGetsEachMinimumInAGrid(t *testing.T) {
	grid := compare.Grid{Methods: []compare.Method{WithPolyak}}
	for _, name := range []string{"maxq", "chained-lq", "cb3-1"} {
		p, err := problems.New(name, 10)
		if err != nil {
			t.Fatal(err)
		}
		grid.Problems = append(grid.Problems, p)
	}
	rows, err := compare.Run(t.Context(), grid, compare.Options{})
	if err != nil || rows.Summaries()[0].Solved[compare.Coarse] != len(grid.Problems) {
		t.Errorf("not all are solved, with the error %v:\n%v", err, rows)
	}
}
