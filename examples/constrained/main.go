// Constrained places a fire station so that the farthest town is as near as it can be.
// The station must stand within reach of a pump, and outside a lake. The lake makes the
// problem nonconvex, so with other data the minimum found may be only a local one.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

var (
	towns      = [][]float64{{0, 0}, {9, 1}, {10, 7}, {4, 9}, {1, 6}}
	lake, pump = []float64{5, 4}, []float64{8, 1}
)

func farthest(x, g []float64) (f float64) {
	for _, town := range towns {
		if d := floats.Distance(x, town, 2); d > f {
			f, g[0], g[1] = d, (x[0]-town[0])/d, (x[1]-town[1])/d
		}
	}
	return f
}

// disc is side·(‖x − centre‖² − radius²), which is ≤ 0 inside for side 1, and outside for −1.
func disc(centre []float64, radius, side float64) bundle.Func {
	return func(x, g []float64) float64 {
		floats.SubTo(g, x, centre)
		square := floats.Dot(g, g)
		floats.Scale(2*side, g)
		return side * (square - radius*radius)
	}
}

func place(ctx context.Context, shore, reach float64) (solvers.Result, error) {
	return solvers.Minimize(ctx, bundle.Func(farthest), []float64{0, 0}, nil, solvers.Settings{
		Lower:        []float64{0, 0},
		Upper:        []float64{10, 10},
		Inequalities: []bundle.Oracle{disc(lake, shore, -1), disc(pump, reach, 1)},
	})
}

func main() {
	r, err := place(context.Background(), 2, 2.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v after %d evaluations: the station is at %.4f, and no town is farther than %.6f\n", r.Status, r.Evaluations, r.X, r.F)
	fmt.Printf("violation %.0e, multipliers %.4f\n", r.Violation, r.Multipliers)
}
