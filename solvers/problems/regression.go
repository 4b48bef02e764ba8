package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// observations is the number of rows of a fit with n coefficients.
func observations(n int) int { return 2*n + 60 }

// newL1Fit is a median regression on standard normal columns.
func newL1Fit(rng *rand.Rand, n int) Problem {
	return quantileFit(rng, normalRows(rng, observations(n), n), normals(rng, n), 0.5, 1)
}

// newRawQuantileFit is a 0.9 quantile regression on skewed, uncentred columns
// whose units span six orders of magnitude.
func newRawQuantileFit(rng *rand.Rand, n int) Problem {
	const responseUnit = 100
	units := graded(n, 1e6)
	floats.Scale(1e4, units)
	rng.Shuffle(n, func(i, j int) { units[i], units[j] = units[j], units[i] })
	units[0] = 1
	rows := skewedRows(rng, units)
	x := tabulate(n, func(j int) float64 { return responseUnit * rng.NormFloat64() / units[j] })
	return quantileFit(rng, rows, x, 0.9, responseUnit)
}

// skewedRows returns observations whose columns are log-normal, in the given units.
func skewedRows(rng *rand.Rand, units []float64) [][]float64 {
	rows := normalRows(rng, observations(len(units)), len(units))
	for _, row := range rows {
		for j, z := range row {
			row[j] = units[j] * math.Exp(z/2)
		}
	}
	return rows
}

// newCollinearFit is a median regression on columns that, like calendar years
// or prices, lie far from zero and share one trend.
func newCollinearFit(rng *rand.Rand, n int) Problem {
	spreads := tabulate(n, func(int) float64 { return math.Pow(10, uniform(rng, -1, 2)) })
	means := tabulate(n, func(j int) float64 { return spreads[j] * uniform(rng, 2, 50) })
	rows := normalRows(rng, observations(n), n)
	for _, row := range rows {
		trend := rng.NormFloat64()
		for j, z := range row {
			row[j] = means[j] + spreads[j]*(trend+z/10)
		}
	}
	x := tabulate(n, func(j int) float64 { return 10 * rng.NormFloat64() / spreads[j] })
	return quantileFit(rng, rows, x, 0.5, 1)
}

// quantileFit turns the first column into an intercept and plants x as the
// minimizer of the mean pinball loss. As in a real fit, n residuals vanish there.
func quantileFit(rng *rand.Rand, rows [][]float64, x []float64, quantile, noiseUnit float64) Problem {
	m, n := len(rows), len(x)
	below, above := -quantile, 1-quantile
	slopes, residual := cycle(m, above), make([]float64, m)
	for i := range n {
		slopes[i] = below + uniform(rng, 0.15, 0.85)
	}
	// The slopes must sum to zero for the intercept. Each negative residual takes
	// 1 from the sum, and the vanishing ones share the rest, at most ½ in all.
	// If the sum is negative already, those of the vanishing ones shrink toward 0.
	if others := floats.Sum(slopes[n:]); floats.Sum(slopes) < 0 {
		floats.Scale(-others/floats.Sum(slopes[:n]), slopes[:n])
	}
	negative := int(math.Round(floats.Sum(slopes)))
	for i := n; i < m; i++ {
		residual[i] = noiseUnit * rng.ExpFloat64()
		if i < n+negative {
			slopes[i], residual[i] = below, -residual[i]
		}
	}
	floats.AddConst(-floats.Sum(slopes)/float64(n), slopes[:n])
	balance(rows, slopes, nil)
	for _, row := range rows {
		row[0] = 1
	}
	model := &linearModel{rows: rows, offsets: offsetsFor(rows, x, residual), loss: kinked(below, above)}
	return convexWithMinimizer(model, make([]float64, n), x)
}

// newChebyshevFit is max_i |a_iᵀx − b_i|, with n + 1 extremal residuals.
func newChebyshevFit(rng *rand.Rand, n int) Problem {
	m := observations(n)
	rows, x, weights := normalRows(rng, m, n), normals(rng, n), convexWeights(rng, m, n+1)
	residual := tabulate(m, func(int) float64 { return uniform(rng, -1, 1) })
	for i := range n + 1 {
		residual[i] = math.Copysign(1, residual[i])
		weights[i] *= residual[i]
	}
	balance(rows, weights, nil)
	return convexWithMinimizer(largestResidual(rows, offsetsFor(rows, x, residual)), make([]float64, n), x)
}

// largestResidual is max_i |a_iᵀx − b_i|.
func largestResidual(rows [][]float64, offsets []float64) bundle.Func {
	return largestPiece(len(rows),
		func(i int, x []float64) float64 { return math.Abs(floats.Dot(rows[i], x) - offsets[i]) },
		func(i int, x, g []float64) { floats.ScaleTo(g, sign(floats.Dot(rows[i], x)-offsets[i]), rows[i]) })
}

// sparseSolution returns a vector with a quarter of its entries nonzero, their
// number, and a subgradient of the L1 norm there.
func sparseSolution(rng *rand.Rand, n int) (x []float64, support int, subgradient []float64) {
	x, support = make([]float64, n), (n+3)/4
	subgradient = tabulate(n, func(int) float64 { return uniform(rng, -0.9, 0.9) })
	for _, j := range rng.Perm(n)[:support] {
		subgradient[j] = math.Copysign(1, subgradient[j])
		x[j] = subgradient[j] * uniform(rng, 0.2, 3)
	}
	return x, support, subgradient
}

// newLasso is a least squares fit with an L1 penalty, on correlated columns.
func newLasso(rng *rand.Rand, n int) Problem {
	const penalty = 0.1
	m := n/2 + 10
	rows, residual := normalRows(rng, m, n), normals(rng, m)
	for _, row := range rows {
		for j := 1; j < n; j++ {
			row[j] = 0.8*row[j-1] + 0.6*row[j]
		}
	}
	x, _, subgradient := sparseSolution(rng, n)
	floats.Scale(penalty*float64(m), subgradient)
	balance(rows, residual, subgradient)
	model := &linearModel{rows: rows, offsets: offsetsFor(rows, x, residual), loss: squared, l1: penalty}
	return convexWithMinimizer(model, make([]float64, n), x)
}

// newTotalVariation is ½‖x − y‖² + Σ |x_{i+1} − x_i|, with a piecewise constant
// minimizer. It starts from the noisy signal y.
func newTotalVariation(rng *rand.Rand, n int) Problem {
	x, noisy := make([]float64, n), make([]float64, n)
	x[0] = uniform(rng, 1, 5)
	for i := range n - 1 {
		slope := uniform(rng, -0.9, 0.9)
		x[i+1] = x[i]
		if rng.IntN(6) == 0 {
			slope = math.Copysign(1, slope)
			x[i+1] += slope * rng.ExpFloat64()
		}
		noisy[i] -= slope
		noisy[i+1] += slope
	}
	floats.Add(noisy, x)
	f := func(x, g []float64) float64 {
		floats.SubTo(g, x, noisy)
		sum := floats.Dot(g, g) / 2
		for i := range n - 1 {
			jump := x[i+1] - x[i]
			sum += math.Abs(jump)
			g[i] -= sign(jump)
			g[i+1] += sign(jump)
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), slices.Clone(noisy), x)
}
