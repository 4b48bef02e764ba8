package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// newHingeL2 is a linear support vector machine.
func newHingeL2(rng *rand.Rand, n int) Problem {
	x := normals(rng, n)
	floats.Scale(3/floats.Norm(x, 2), x)
	model, weight := hingeLoss(rng, x, x, (n+1)/2, observations(n), normalRows)
	model.l2 = weight
	return convexWithMinimizer(model, make([]float64, n), x)
}

// newHingeL1 is a linear classifier with an L1 penalty.
func newHingeL1(rng *rand.Rand, n int) Problem {
	x, support, subgradient := sparseSolution(rng, n)
	floats.Scale(3/floats.Norm(x, 2), x)
	model, weight := hingeLoss(rng, x, subgradient, support, observations(n), normalRows)
	model.l1 = weight
	return convexWithMinimizer(model, make([]float64, n), x)
}

// hingeLoss returns the mean of max(0, 1 − a_iᵀx), where a_i is an example times
// its label, and the weight of the penalty that makes x the minimizer. The
// penalty has the given subgradient at x, and onMargin of the m examples have
// margin 1.
func hingeLoss(rng *rand.Rand, x, subgradient []float64, onMargin, m int, draw func(rng *rand.Rand, m, n int) [][]float64) (*linearModel, float64) {
	violators := m / 5
	margins, slopes := cycle(m, 1), make([]float64, m)
	for i := range m {
		switch {
		case i < violators:
			margins[i], slopes[i] = 1-1.5*float64(i+1)/float64(violators), -1
		case i < violators+onMargin:
			slopes[i] = -uniform(rng, 0.1, 0.9)
		default:
			margins[i] += 2 * math.Abs(rng.NormFloat64())
		}
	}
	rows := draw(rng, m, len(x))
	for i, row := range rows {
		floats.AddScaled(row, (margins[i]-floats.Dot(row, x))/floats.Dot(x, x), x)
	}
	// With this weight the optimality condition holds along x already, so that
	// balancing the rows leaves the margins as they are.
	weight := -floats.Dot(slopes, margins) / floats.Dot(subgradient, x)
	balance(rows, slopes, floats.ScaleTo(make([]float64, len(x)), weight, subgradient))
	return &linearModel{rows: rows, offsets: cycle(m, 1), loss: kinked(-1, 0)}, weight / float64(m)
}
