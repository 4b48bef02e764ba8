// Ownmetric is a module of its own. It defines a metric, checks it with the
// conformance kit, and solves a problem with it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func main() {
	p, err := problems.New("chained-lq", 10)
	if err != nil {
		log.Fatal(err)
	}
	method := solvers.InexactLMBM{Metric: Spectral{}}
	result, err := solvers.Minimize(context.Background(), p.Oracle, p.Start, method, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.1f, and the minimum is %.1f\n", result.F, p.Best)
}
