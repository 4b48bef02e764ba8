package solvers_test

import (
	"context"
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

func ExampleMinimize_sum() {
	// f(x) = Σ |x_(k mod 2) − k|, whose minimizer holds two medians.
	sum := bundle.Sum{Terms: 102, Term: func(_ context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
		residual := x[k%2] - float64(k)
		add(k%2, math.Copysign(1, residual))
		return math.Abs(residual), nil
	}}
	result, err := solvers.Minimize(context.Background(), sum, []float64{0, 0}, nil, solvers.Settings{Convex: true, Workers: 4})
	fmt.Printf("%.2f %v\n", result.X, err)
	// Output: [50.00 51.00] <nil>
}
