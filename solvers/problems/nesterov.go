package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// newNesterovMax is √n·max_i x_i + ½‖x‖². From the origin, a method that stays
// in the span of its subgradients needs n evaluations to make any progress.
func newNesterovMax(n int) Problem {
	root := math.Sqrt(float64(n))
	f := func(x, g []float64) float64 {
		i := floats.MaxIdx(x)
		copy(g, x)
		g[i] += root
		return root*x[i] + floats.Dot(x, x)/2
	}
	return convexWithMinimizer(bundle.Func(f), make([]float64, n), cycle(n, -1/root))
}

// newNesterovChain is max(|x_1|, max_i |x_{i+1} − 2x_i|). Its value is 1 at the
// start (1, …, 1), and also at x_i = 2^i − 1.
func newNesterovChain(n int) Problem {
	f := func(x, g []float64) float64 {
		g[0] = x[0]
		floats.AddScaledTo(g[1:], x[1:], -2, x[:n-1])
		i := largestMagnitude(g)
		link := g[i]
		clear(g)
		g[i] = sign(link)
		if i > 0 {
			g[i-1] = -2 * sign(link)
		}
		return math.Abs(link)
	}
	return convexWithMinimizer(bundle.Func(f), cycle(n, 1), make([]float64, n))
}

// newNesterovRosenbrock builds a nonsmooth Chebyshev–Rosenbrock function. Its
// valley oscillates 2^(n−1) times on the way to the minimizer. The start lies
// off the valley, where f is differentiable.
func newNesterovRosenbrock(f bundle.Func) func(int) Problem {
	return func(n int) Problem { return withMinimizer(f, cycle(n, -0.6, 0.7), cycle(n, 1)) }
}

// nesterovRosenbrock1 is ¼(x_1 − 1)² + Σ |x_{i+1} − 2x_i² + 1|.
func nesterovRosenbrock1(x, g []float64) float64 {
	half := (x[0] - 1) / 2
	g[0] = half
	return half*half + addValley(x, g, func(v float64) (float64, float64) { return v * v, 2 * v })
}

// nesterovRosenbrock2 is ¼|x_1 − 1| + Σ |x_{i+1} − 2|x_i| + 1|. It has
// 2^(n−1) − 1 Clarke stationary points besides the minimizer.
func nesterovRosenbrock2(x, g []float64) float64 {
	g[0] = sign(x[0]-1) / 4
	return math.Abs(x[0]-1)/4 + addValley(x, g, func(v float64) (float64, float64) { return math.Abs(v), sign(v) })
}

// addValley returns Σ |x_{i+1} − 2·fold(x_i) + 1| and adds its subgradient to g.
func addValley(x, g []float64, fold func(float64) (value, slope float64)) float64 {
	sum := 0.0
	for i := range len(x) - 1 {
		value, slope := fold(x[i])
		link := x[i+1] - 2*value + 1
		sum += math.Abs(link)
		g[i] -= 2 * slope * sign(link)
		g[i+1] += sign(link)
	}
	return sum
}
