package problems

import (
	"math"
	"math/rand/v2"
	"slices"
)

// counts draws positive, skewed entries, like the weights of words in a text.
func counts(rng *rand.Rand) func() float64 {
	return func() float64 { return math.Exp(rng.NormFloat64() / 2) }
}

// newSparseLasso is a least squares fit with an L1 penalty and n/2 rows.
func newSparseLasso(rng *rand.Rand, n int) Problem {
	m := n/2 + 10
	model := &sparseModel{rows: sparseData(rng, m, n, 4+20000/(m+1000), counts(rng)), loss: squared}
	residuals := normals(rng, m)
	x := model.plantSupport(rng, residuals, n, (n+9)/10)
	model.setResiduals(x, residuals)
	return convexWithMinimizer(model, make([]float64, n), x)
}

// newSparseQuantileFit is a 0.8 quantile regression with an L1 penalty.
func newSparseQuantileFit(rng *rand.Rand, n int) Problem {
	const quantile = 0.8
	m, support := n+10, (n+4)/5
	model := &sparseModel{rows: sparseData(rng, m, n, 8, counts(rng)), loss: kinked(-quantile, 1-quantile)}
	residuals, slopes := pinballResiduals(rng, m, support, quantile)
	x := model.plantSupport(rng, slopes, n, support)
	model.setResiduals(x, residuals)
	return convexWithMinimizer(model, make([]float64, n), x)
}

// newSparseMedianFit is a median regression with 3n rows, of which n are met
// exactly.
func newSparseMedianFit(rng *rand.Rand, n int) Problem {
	m := 3*n + 10
	model := &sparseModel{rows: sparseData(rng, m, n, 5, rng.NormFloat64), loss: kinked(-0.5, 0.5)}
	residuals, slopes := pinballResiduals(rng, m, n, 0.5)
	// As balance does, but each column changes only in its nonzeros.
	excess, squares := model.rows.combine(slopes, n), make([]float64, n)
	for i, row := range model.rows {
		for _, e := range row {
			squares[e.column] += slopes[i] * slopes[i]
		}
	}
	for i, row := range model.rows {
		for k, e := range row {
			row[k].value -= slopes[i] * excess[e.column] / squares[e.column]
		}
	}
	x := normals(rng, n)
	model.setResiduals(x, residuals)
	return convexWithMinimizer(model, make([]float64, n), x)
}

// pinballResiduals draws m residuals, of which the first vanishing are zero,
// and a slope of the pinball loss at each.
func pinballResiduals(rng *rand.Rand, m, vanishing int, quantile float64) (residuals, slopes []float64) {
	residuals, slopes = make([]float64, m), make([]float64, m)
	for i := range m {
		switch {
		case i < vanishing:
			slopes[i] = uniform(rng, 0.05, 0.95) - quantile
		case rng.Float64() < quantile:
			residuals[i], slopes[i] = rng.ExpFloat64(), 1-quantile
		default:
			residuals[i], slopes[i] = -rng.ExpFloat64(), -quantile
		}
	}
	return residuals, slopes
}

// plantSupport sets the L1 penalty, and returns an x with the given number of
// nonzeros that is optimal if the losses have these slopes there. The support
// is the columns that correlate most with the slopes, as in Nesterov's lasso
// generator.
func (m *sparseModel) plantSupport(rng *rand.Rand, slopes []float64, n, support int) []float64 {
	gradient := m.rows.combine(slopes, n)
	sizes := tabulate(n, func(j int) float64 { return math.Abs(gradient[j]) })
	m.l1 = slices.Sorted(slices.Values(sizes))[n-support]
	x := make([]float64, n)
	for j, size := range sizes {
		if size >= m.l1 {
			x[j] = -math.Copysign(2*rng.ExpFloat64(), gradient[j])
		}
	}
	m.rows.scaleColumns(optimalScales(rng, x, gradient, m.l1))
	return x
}

// optimalScales returns the factors of the columns after which the gradient of
// the loss has the size l1 on the support of x, and a smaller one elsewhere.
func optimalScales(rng *rand.Rand, x, gradient []float64, l1 float64) []float64 {
	scales := tabulate(len(x), func(j int) float64 { return l1 / math.Abs(gradient[j]) })
	for j, v := range x {
		if v == 0 {
			scales[j] = min(1, uniform(rng, 0.7, 1)*scales[j])
		}
	}
	return scales
}
