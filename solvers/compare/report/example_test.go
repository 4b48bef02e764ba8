package report_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Compare a variant with the baselines, save the rows, and write the report.
func ExampleWrite() {
	ctx, dir := context.Background(), "results"

	mine := solvers.InexactLMBM{Metric: metric.Dense{}}
	grid := compare.Grid{Methods: compare.WithBaselines("mine", mine), Problems: problems.Paper()}
	results, err := compare.Run(ctx, grid, compare.Options{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(results)
	if err := report.Write(ctx, dir, results, report.Options{}); err != nil {
		log.Fatal(err)
	}
}

func ExampleTable_LaTeX() {
	table := report.Table{Table: compare.Table{
		Header: []string{"method", "error"},
		Rows:   [][]string{{"my_method", "2.5e-07"}},
		Labels: 1,
	}}
	if _, err := os.Stdout.Write(table.LaTeX()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// \begin{tabular}{lr}
	// \hline
	// method & error \\
	// \hline
	// my\_method & $2.5 \cdot 10^{-7}$ \\
	// \hline
	// \end{tabular}
}
