package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

var convexFamilies = []family{
	{"maxq", 1, unlimited, standardSizes, newMaxNorm(maxq)},
	{"mxhilb", 1, unlimited, standardSizes, newMxhilb},
	{"chained-lq", 2, unlimited, standardSizes, newChainedLQ},
	{"cb3-1", 2, unlimited, standardSizes, newChainedCB3(cb3SumOfMax)},
	{"cb3-2", 2, unlimited, standardSizes, newChainedCB3(cb3MaxOfSums)},
}

// newMaxNorm builds a convex function of max_i |x_i| with the minimum f(0) = 0.
func newMaxNorm(f bundle.Func) func(int) Problem {
	return func(n int) Problem {
		start := tabulate(n, func(i int) float64 {
			if i < n/2 {
				return float64(i + 1)
			}
			return -float64(i + 1)
		})
		return Problem{Oracle: f, Start: start, Minimizer: make([]float64, n), Convex: true}
	}
}

// maxq is max_i x_i².
func maxq(x, g []float64) float64 {
	i := largestMagnitude(x)
	g[i] = 2 * x[i]
	return x[i] * x[i]
}

// maxl is max_i |x_i|.
func maxl(x, g []float64) float64 {
	i := largestMagnitude(x)
	g[i] = sign(x[i])
	return math.Abs(x[i])
}

// newGoffin builds n·max_i x_i − Σ x_i.
func newGoffin(n int) Problem {
	f := func(x, g []float64) float64 {
		i := floats.MaxIdx(x)
		floats.AddConst(-1, g)
		g[i] += float64(n)
		sum := 0.0
		for _, v := range x {
			sum += x[i] - v
		}
		return sum
	}
	start := tabulate(n, func(i int) float64 { return float64(i) - float64(n-1)/2 })
	return Problem{Oracle: bundle.Func(f), Start: start, Minimizer: make([]float64, n), Convex: true}
}

func newChainedLQ(n int) Problem {
	return Problem{
		Oracle: bundle.Func(chainedLQ), Start: cycle(n, -0.5),
		Best: -float64(n-1) * math.Sqrt2, Minimizer: cycle(n, 1/math.Sqrt2), Convex: true,
	}
}

// chainedLQ is Σ −x_i − x_{i+1} + max(0, x_i² + x_{i+1}² − 1).
func chainedLQ(x, g []float64) float64 {
	var f, carried float64
	last := len(x) - 1
	for i, a := range x[:last] {
		b := x[i+1]
		c := a*a + b*b - 1
		outside := 0.5 - math.Copysign(0.5, 0-c) // 1 if c > 0, else 0, without a branch
		f += outside*c - a - b
		g[i] = carried + 2*outside*a - 1
		carried = 2*outside*b - 1
	}
	g[last] = carried
	return f
}

func newChainedCB3(f bundle.Func) func(int) Problem {
	return func(n int) Problem {
		return Problem{Oracle: f, Start: cycle(n, 2), Best: 2 * float64(n-1), Minimizer: cycle(n, 1), Convex: true}
	}
}

func cb3Pieces(a, b float64) (quartic, quadratic, exponential float64) {
	return a*a*a*a + b*b, (2-a)*(2-a) + (2-b)*(2-b), 2 * expNearZero(b-a)
}

// cb3SumOfMax sums the largest of the three pieces of each link.
func cb3SumOfMax(x, g []float64) float64 {
	f := 0.0
	for i := range len(x) - 1 {
		a, b := x[i], x[i+1]
		switch quartic, quadratic, exponential := cb3Pieces(a, b); {
		case quartic >= quadratic && quartic >= exponential:
			f += quartic
			g[i] += 4 * a * a * a
			g[i+1] = 2 * b
		case quadratic >= exponential:
			f += quadratic
			g[i] += 2 * (a - 2)
			g[i+1] = 2 * (b - 2)
		default:
			f += exponential
			g[i] -= exponential
			g[i+1] = exponential
		}
	}
	return f
}

// cb3MaxOfSums is the largest of the three pieces, each summed over the links.
func cb3MaxOfSums(x, g []float64) float64 {
	var quartic, quadratic, exponential float64
	for i := range len(x) - 1 {
		u, v, w := cb3Pieces(x[i], x[i+1])
		quartic += u
		quadratic += v
		exponential += w
		g[i] -= w // the third gradient, kept now to spare its exponentials later
		g[i+1] = w
	}
	switch {
	case quartic >= quadratic && quartic >= exponential:
		g[0] = 0
		for i, a := range x[:len(x)-1] {
			g[i] += 4 * a * a * a
			g[i+1] = 2 * x[i+1]
		}
	case quadratic >= exponential:
		g[0] = 0
		for i, a := range x[:len(x)-1] {
			g[i] += 2 * (a - 2)
			g[i+1] = 2 * (x[i+1] - 2)
		}
	}
	return max(quartic, quadratic, exponential)
}
