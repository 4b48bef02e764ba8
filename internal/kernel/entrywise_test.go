package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
)

// everyFormula runs each formula on vectors that take all of its branches, and returns what they wrote.
func everyFormula(t *testing.T, n int) []float64 {
	v, checkFences := fenced(t, randomVectors(1, 12, n))
	g, x, origin, mean, square, reach, largest, b := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	for i := range n {
		square[i], reach[i], largest[i], b[i] = math.Abs(square[i]), math.Abs(reach[i]), math.Abs(largest[i]), 1+math.Abs(b[i])
		switch i % 5 {
		case 1:
			g[i], mean[i], square[i] = 0, leastAverage, leastAverage
		case 3:
			x[i] = origin[i] / b[i]
		}
	}
	var p Pass
	sums := make([]float64, 2)
	p.Multiply(v[8], x, b)
	p.Restore(v[8], x, b, origin)
	p.Blend(mean, g, 0.3)
	p.BlendSquares(&sums[0], square, g, 0.1)
	p.Adam(v[9], square, 0.7, 1e-8)
	p.Cool(&sums[1], Cooling{v[10], reach, largest, square, x, origin, g}, 0.3, 0.01)
	p.Secant(b, v[11], x, g, 0.9, 1.7, 1e-3)
	p.Run()
	checkFences()
	return slices.Concat(append(v, sums)...)
}

func TestFormulasAreReproducible(t *testing.T) {
	for n := range 3 * lanes {
		requireReproducible(t, func() []float64 { return everyFormula(t, n) }, 0)
	}
	requireReproducible(t, func() []float64 { return everyFormula(t, 5*blockLength+3) }, 1, 5)
}

func TestFormulas(t *testing.T) {
	type list = []float64
	eachSet(t, func(t *testing.T) {
		var p Pass
		var count, sum float64
		product, mean, square, adam := make(list, 3), list{4, 1e-280, 0}, list{14, 1e-280, 0}, make(list, 3)
		g, b, inverse := list{2, 0, -4}, list{1, 2, 4}, make(list, 3)
		c := Cooling{list{9, 9, 9}, list{5, 1, 1}, list{4, 1, 1}, list{9, 0, 4}, list{2, 8, -1}, list{1, 1, 1}, g}
		p.Multiply(product, list{1. / 49, 2, 3}, list{49, 2, 1})
		p.Restore(product, list{1. / 49, 2, 3}, list{49, 2, 1}, list{1, 1, math.Inf(1)})
		p.Blend(mean, g, 0.5)
		p.BlendSquares(&count, square, g, 0.5)
		p.Adam(adam, c.Square, 12, 1)
		p.Cool(&sum, c, 3, 4)
		p.Secant(b, inverse, list{1, 1, 0.5}, g, 1, 1, 0.25)
		p.Run()
		assert.Equal(t, list{1, 4, 3}, product)
		assert.Equal(t, [][]float64{{3, 0, -2}, {9, 0, 8}, {3, 12, 4}}, [][]float64{mean, square, adam})
		assert.Equal(t, [][]float64{{6, 0, 4.5}, {5, 1, 2}, {4, 1, 4}}, [][]float64{c.Diagonal, c.Reach, c.Largest})
		assert.Equal(t, list{2, 28}, list{count, sum})
		assert.Equal(t, list{4, 0.5, 16}, b)
		assert.Equal(t, list{1, 1, 1}, floats.MulTo(inverse, inverse, b))
	})
}
