package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// objective is the model of Rudin, Osher and Fatemi, ½‖u − noisy‖² + weight·Σ‖∇u‖,
// where ∇u holds a pixel's differences to its right and lower neighbours.
func objective(noisy []float64, width int, weight float64) bundle.Func {
	return func(u, g []float64) (f float64) {
		for start := 0; start < len(u); start += width {
			for i := start; i < start+width; i++ {
				right, below := min(i+1, start+width-1), i+width
				if below >= len(u) {
					below = i
				}
				misfit, dx, dy := u[i]-noisy[i], u[right]-u[i], u[below]-u[i]
				length := math.Sqrt(dx*dx + dy*dy)
				f += misfit*misfit/2 + weight*length
				g[i] += misfit
				if length > 0 {
					pull := weight / length
					g[i] -= pull * (dx + dy)
					g[right] += pull * dx
					g[below] += pull * dy
				}
			}
		}
		return f
	}
}

func denoise(ctx context.Context, noisy []float64, width int, weight float64, evaluations int, observers ...solvers.Observer) (solvers.Result, error) {
	settings := solvers.Settings{MaxEvaluations: evaluations, Observers: observers}
	return solvers.Minimize(ctx, objective(noisy, width, weight), noisy, nil, settings)
}

// progressLines writes a line for each tenth of the budget.
func progressLines(w io.Writer, label string, budget int) solvers.ObserverFunc {
	shown := -1
	return func(it *solvers.Iteration) (err error) {
		if tenths := 10 * it.Evaluations / budget; tenths > shown {
			shown = tenths
			_, err = fmt.Fprintf(w, "%s: %3d%%, objective %.6g\n", label, 10*tenths, it.F)
		}
		return err
	}
}
