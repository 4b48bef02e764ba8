package noise_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Minimize through a noisy oracle, and tell the solver how large the errors are.
func Example() {
	p, err := problems.New("cb3-1", 10)
	if err != nil {
		log.Fatal(err)
	}
	model := noise.N1{Level: 1e-3}
	noisy, err := model.Wrap(p.Oracle, noise.Run{Seed: 1, Minimizer: p.Minimizer})
	if err != nil {
		log.Fatal(err)
	}
	var settings solvers.Settings
	if bounds, ok := model.Bounds(); ok {
		settings.ValueNoise, settings.SubgradientNoise = bounds.Value, bounds.Subgradient
	}
	result, err := solvers.Minimize(context.Background(), noisy, p.Start, nil, settings)
	if err != nil {
		log.Fatal(err)
	}

	// result.F is noisy, so judge the point by the exact oracle.
	f, err := p.Oracle.Evaluate(context.Background(), result.X, make([]float64, p.Dim()))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("within 1%:", p.RelativeError(f) < 0.01)
	// Output: within 1%: true
}

func ExampleChain() {
	model := noise.Chain{noise.Bias{Value: -0.5}, noise.N3{Level: 0.1}, noise.N1{Level: 0.25}}
	bounds, ok := model.Bounds()
	fmt.Printf("%+v %v\n", bounds, ok)
	// Output: {Value:0.75 Subgradient:0.35} true
}
