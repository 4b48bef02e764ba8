package solvers_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
)

// fit is Σ |a + b·year − price|, with x = (a, b).
var fit = bundle.Func(func(x, g []float64) (f float64) {
	for year, price := range []float64{3, 5, 7, 30, 11} {
		t := float64(2020 + year)
		r := x[0] + x[1]*t - price
		f += math.Abs(r)
		g[0] += math.Copysign(1, r)
		g[1] += math.Copysign(t, r)
	}
	return f
})

func TestFit(t *testing.T) { conformance.Oracle(t, fit, []float64{0, 0}) }

// A line fit in raw units, with a bound on its slope.
func Example_bounds() {
	settings := solvers.Settings{Upper: []float64{math.Inf(1), 1.5}}
	result, err := solvers.Minimize(context.Background(), fit, []float64{0, 0}, nil, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.2f with the slope %.2f\n", result.Status, result.F, result.X[1])
	// Output: converged: f = 24.00 with the slope 1.50
}
