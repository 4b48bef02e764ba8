package bundle

import "context"

// Oracle is the function to minimize.
type Oracle interface {
	// Evaluate returns f(x) and writes one subgradient into g, which arrives
	// zeroed. It may overwrite x, and must keep neither x nor g after it
	// returns. NaN or ±Inf means that x lies outside the domain of f; an error
	// ends the run.
	Evaluate(ctx context.Context, x, g []float64) (float64, error)
}

// Func is an Oracle that cannot fail.
type Func func(x, g []float64) float64

// Evaluate calls f.
func (f Func) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	return f(x, g), nil
}
