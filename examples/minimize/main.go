// Minimize finds the minimum of a nonsmooth, nonconvex function of two variables,
// and shows the run as a table.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// valley is |x₀ − 1| + 4|x₁ − x₀²|, which has a kink all along its curved floor.
// It writes a subgradient into g; at a kink, that of either side will do.
func valley(x, g []float64) float64 {
	along, across := x[0]-1, x[1]-x[0]*x[0]
	g[1] = math.Copysign(4, across)
	g[0] = math.Copysign(1, along) - 2*x[0]*g[1]
	return math.Abs(along) + 4*math.Abs(across)
}

func run(w io.Writer) error {
	settings := solvers.Settings{Observers: []solvers.Observer{solvers.Table{Writer: w, Every: 20}}}
	result, err := solvers.Minimize(context.Background(), bundle.Func(valley), []float64{-1.2, 1}, nil, settings)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "\nx = (%.6f, %.6f), f = %.2g: %v after %d evaluations\n",
		result.X[0], result.X[1], result.F, result.Status, result.Evaluations)
	return err
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
