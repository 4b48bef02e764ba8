package bundle_test

import (
	"context"
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
)

func ExampleFunc() {
	// |x₀| + 2|x₁|. On a kink, any one subgradient will do.
	oracle := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1] = math.Copysign(1, x[0]), math.Copysign(2, x[1])
		return math.Abs(x[0]) + 2*math.Abs(x[1])
	})
	g := make([]float64, 2)
	f, err := oracle.Evaluate(context.Background(), []float64{-3, 0}, g)
	fmt.Println(f, g, err)
	// Output: 3 [-1 2] <nil>
}

// A negative linearization error shows that f is not convex. Tilted answers it
// with a steeper tilt, and Classic with its absolute value.
func ExampleLocality() {
	position := bundle.Position{Error: -3, Distance: 2}
	for _, rule := range []bundle.Locality{bundle.Tilted{}, bundle.Classic{}} {
		locality, tilt := rule.Measure(position)
		fmt.Printf("%T: β = %g, η = %g\n", rule, locality, tilt)
	}
	// Output:
	// bundle.Tilted: β = 1, η = 2
	// bundle.Classic: β = 3, η = 0
}
