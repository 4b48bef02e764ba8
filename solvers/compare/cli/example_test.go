package cli_test

import (
	"context"
	"log"
	"os"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/cli"
)

// The whole main function of a command that knows one more method.
func ExampleMain() {
	cli.Main(cli.Config{
		Methods: []compare.Method{{Name: "mine", Solver: solvers.InexactLMBM{Metric: metric.Dense{}}}},
	})
}

func ExampleRun() {
	if err := cli.Run(context.Background(), cli.Config{}, []string{"list", "presets"}, os.Stdout, os.Stderr); err != nil {
		log.Fatal(err)
	}
	// Output:
	// PRESET  GRID
	// quick   four methods on 45 small problems, exact and with declared noise
	// paper   the whole study of the InexactLMBM paper: 12,300 runs
}
