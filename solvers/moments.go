package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// moments holds bias-corrected moving averages of g and g², and the diagonal D
// that a method makes of them.
type moments struct {
	mean, square, diagonal []float64
	beta1, beta2           float64
	count                  int
}

func newMoments(n int, beta1, beta2 float64) moments {
	return moments{mean: make([]float64, n), square: make([]float64, n), diagonal: make([]float64, n), beta1: beta1, beta2: beta2}
}

// advance counts one more subgradient, and returns its weight in each average.
func (m *moments) advance() (first, second float64) {
	m.count++
	k := float64(m.count)
	return (1 - m.beta1) / (1 - math.Pow(m.beta1, k)), (1 - m.beta2) / (1 - math.Pow(m.beta2, k))
}

func (m *moments) Apply(dst, v []float64) { floats.MulTo(dst, m.diagonal, v) }

// blend moves an average towards a value. An average that decays is cut off before
// it becomes subnormal, where arithmetic is many times slower.
func blend(average, value, weight float64) float64 {
	if average += weight * (value - average); math.Abs(average) > 1e-280 {
		return average
	}
	return 0
}
