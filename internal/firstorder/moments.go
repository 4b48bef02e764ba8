package firstorder

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// moments holds bias-corrected moving averages of g and g², and the diagonal D
// that a method makes of them.
type moments struct {
	mean, square, diagonal []float64
	beta1, beta2           float64
	count                  int
	pass                   kernel.Pass
}

func newMoments(n int, beta1, beta2 float64) moments {
	return moments{mean: kernel.NewVector(n), square: kernel.NewVector(n), diagonal: kernel.NewVector(n), beta1: beta1, beta2: beta2}
}

// add queues one more subgradient, and returns its weight in the mean.
func (m *moments) add(g []float64) float64 {
	m.count++
	weight := func(beta float64) float64 { return (1 - beta) / (1 - math.Pow(beta, float64(m.count))) }
	newest := weight(m.beta1)
	m.pass.Blend(m.mean, g, newest)
	m.pass.BlendSquares(nil, m.square, g, weight(m.beta2))
	return newest
}

// direct runs what is queued, and sets d = −D·mean.
func (m *moments) direct(d []float64) {
	m.pass.Multiply(d, m.diagonal, m.mean)
	m.pass.Combine(d, []float64{-1}, d)
	m.pass.Run()
}

func (m *moments) Apply(dst, v []float64) { floats.MulTo(dst, m.diagonal, v) }
