package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// paperFamilies are f1 to f10 of the paper, in its order.
var paperFamilies = []family{
	{"active-faces", 1, unlimited, standardSizes, zeroAtOrigin(activeFaces, 1)},
	{"brown2", 2, unlimited, standardSizes, zeroAtOrigin(brown2, -1, 1)},
	{"mifflin2", 2, unlimited, standardSizes, newMifflin2},
	{"crescent1", 2, unlimited, standardSizes, zeroAtOrigin(crescent1, -1.5, 2)},
	{"crescent2", 2, unlimited, standardSizes, zeroAtOrigin(crescent2, -1.5, 2)},
	{"ferrier1", 1, unlimited, standardSizes, newFerrier(ferrier1)},
	{"ferrier2", 1, unlimited, standardSizes, newFerrier(ferrier2)},
	{"ferrier3", 1, unlimited, standardSizes, newFerrier(ferrier3)},
	{"ferrier4", 1, unlimited, standardSizes, newFerrier(ferrier4)},
	{"ferrier5", 1, unlimited, standardSizes, newFerrier(ferrier5)},
}

// zeroAtOrigin builds a problem with the minimum f(0) = 0, whose start repeats
// a pattern.
func zeroAtOrigin(f bundle.Func, start ...float64) func(int) Problem {
	return func(n int) Problem {
		return Problem{Oracle: f, Start: cycle(n, start...), Minimizer: make([]float64, n)}
	}
}

// activeFaces is ln(1 + max(|Σ x_i|, max_i |x_i|)).
func activeFaces(x, g []float64) float64 {
	sum, i := floats.Sum(x), largestMagnitude(x)
	if top := math.Abs(x[i]); top > math.Abs(sum) {
		g[i] = sign(x[i]) / (1 + top)
		return math.Log1p(top)
	}
	floats.AddConst(sign(sum)/(1+math.Abs(sum)), g)
	return math.Log1p(math.Abs(sum))
}

// brown2 is Σ |x_i|^(x_{i+1}² + 1) + |x_{i+1}|^(x_i² + 1).
func brown2(x, g []float64) float64 {
	f := 0.0
	for i, base := range x {
		if base == 0 {
			continue // both terms with this base vanish, and 0 is a subgradient of each
		}
		size := math.Abs(base)
		logSize := math.Log(size)
		slope := 0.0
		for j := i - 1; j <= i+1; j += 2 {
			if j < 0 || j == len(x) {
				continue
			}
			square := x[j] * x[j]
			power := expNearZero(square * logSize)
			f += size * power
			slope += (square + 1) * power
			g[j] += 2 * x[j] * logSize * size * power
		}
		g[i] += math.Copysign(slope, base)
	}
	return f
}

// expNearZero is math.Exp, with a shortcut where the cubic Taylor polynomial is
// exact to rounding. Runs on brown2 spend most evaluations there.
func expNearZero(z float64) float64 {
	if math.Abs(z) < 1e-4 {
		return 1 + z*(1+z*(0.5+z*(1.0/6)))
	}
	return math.Exp(z)
}

// crescentPieces returns the two pieces of the crescent function at (a, b).
// With (b − 1)² expanded, they keep their relative accuracy near the minimizer.
func crescentPieces(a, b float64) (convex, concave float64) {
	square := a*a + b*b
	return square - b, 3*b - square
}

// addCrescentSlope adds the gradient of the convex piece (side 1) or the
// concave piece (side −1) of link i.
func addCrescentSlope(x, g []float64, i int, side float64) {
	g[i] += 2 * side * x[i]
	g[i+1] += 2*side*(x[i+1]-1) + 1
}

// crescent1 is the larger of the sums of the two crescent pieces.
func crescent1(x, g []float64) float64 {
	var convex, concave float64
	for i := range len(x) - 1 {
		u, v := crescentPieces(x[i], x[i+1])
		convex += u
		concave += v
	}
	side := math.Copysign(1, convex-concave)
	for i := range len(x) - 1 {
		addCrescentSlope(x, g, i, side)
	}
	return max(convex, concave)
}

// crescent2 is the sum of the larger crescent piece of each link.
func crescent2(x, g []float64) float64 {
	f := 0.0
	for i := range len(x) - 1 {
		u, v := crescentPieces(x[i], x[i+1])
		f += max(u, v)
		addCrescentSlope(x, g, i, math.Copysign(1, u-v))
	}
	return f
}
