// Custompart puts a step rule of its own, in backtrack.go, into InexactLMBM, and
// compares the result with the method's default rule.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

const dim = 20

var (
	names    = []string{"maxq", "chained-lq", "cb3-2", "mifflin2"}
	standard = solvers.InexactLMBM{}
	custom   = solvers.InexactLMBM{Step: Backtrack{Retries: 2}}
)

func main() {
	fmt.Printf("%-16s %20s %20s\n", "", "default", "Backtrack")
	fmt.Printf("%-16s %12s %7s %12s %7s\n", "problem", "error", "evals", "error", "evals")
	for _, name := range names {
		problem, err := problems.New(name, dim)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-16s", name)
		for _, method := range []solvers.Method{standard, custom} {
			result, err := solvers.Minimize(context.Background(), problem.Oracle, problem.Start, method, solvers.Settings{})
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf(" %12.1e %7d", problem.RelativeError(result.F), result.Evaluations)
		}
		fmt.Println()
	}
}
