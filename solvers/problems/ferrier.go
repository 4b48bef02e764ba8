package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// The Ferrier polynomials are built from h_i = i·x_i² − 2x_i + Σ_j x_j. The
// gradients of all h_i share the vector of ones, so each takes O(n).

func newFerrier(f bundle.Func) func(int) Problem {
	return func(n int) Problem {
		start := tabulate(n, func(i int) float64 { return 1 / (float64(i+1) * float64(i+1)) })
		return Problem{Oracle: f, Start: start, Minimizer: make([]float64, n)}
	}
}

// ferrierTerm returns h at index i, counted from 0, and the derivative in x_i
// of its part outside the sum.
func ferrierTerm(i int, xi, sum float64) (h, slope float64) {
	scaled := float64(i+1) * xi
	return (scaled-2)*xi + sum, 2*scaled - 2
}

// ferrier1 is Σ |h_i|.
func ferrier1(x, g []float64) float64 {
	sum := floats.Sum(x)
	var f, shared float64
	for i, xi := range x {
		h, slope := ferrierTerm(i, xi, sum)
		weight := sign(h)
		f += weight * h
		g[i] = weight * slope
		shared += weight
	}
	floats.AddConst(shared, g)
	return f
}

// ferrier2 is Σ h_i².
func ferrier2(x, g []float64) float64 {
	sum := floats.Sum(x)
	var f, shared float64
	for i, xi := range x {
		h, slope := ferrierTerm(i, xi, sum)
		f += h * h
		g[i] = 2 * h * slope
		shared += 2 * h
	}
	floats.AddConst(shared, g)
	return f
}

// ferrier3 is max_i |h_i|.
func ferrier3(x, g []float64) float64 {
	sum := floats.Sum(x)
	for i, xi := range x {
		g[i], _ = ferrierTerm(i, xi, sum)
	}
	top := largestMagnitude(g)
	h, slope := ferrierTerm(top, x[top], sum)
	weight := sign(h)
	for i := range g {
		g[i] = weight
	}
	g[top] += weight * slope
	return math.Abs(h)
}

// ferrier4 is Σ |h_i| + ½‖x‖².
func ferrier4(x, g []float64) float64 {
	f := ferrier1(x, g)
	floats.Add(g, x)
	return f + floats.Dot(x, x)/2
}

// ferrier5 is Σ |h_i| + ½‖x‖.
func ferrier5(x, g []float64) float64 {
	f := ferrier1(x, g)
	norm := math.Sqrt(floats.Dot(x, x))
	if norm > 1e-150 {
		floats.AddScaled(g, 0.5/norm, x)
	} else if norm = floats.Norm(x, 2); norm > 0 { // the squares underflow
		for i, xi := range x {
			g[i] += xi / norm / 2
		}
	}
	return f + norm/2
}
