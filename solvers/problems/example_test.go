package problems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

func ExampleNew() {
	p, err := problems.New("mifflin2", 10)
	if err != nil {
		log.Fatal(err)
	}
	f, err := p.Oracle.Evaluate(context.Background(), p.Start, make([]float64, p.Dim()))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %g, best = %.6f, error = %.3f\n", f, p.Best, p.RelativeError(f))
	// Output: f = 42.75, best = -6.514614, error = 6.556
}

func ExampleDisguise() {
	p, err := problems.New("shor", 0)
	if err != nil {
		log.Fatal(err)
	}
	p, err = problems.Disguise{Rotate: true, Shift: 10, ScaleF: 1e-6, Seed: 3}.Apply(p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: best = %.4g\n", p.Name, p.Best)
	// Output: shor_rotate_shift10_f1e-06_seed3: best = 2.26e-05
}
