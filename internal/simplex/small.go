package simplex

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Small solves the problem for k = len(lambda) elements, where k is 1, 2 or 3
// and gram is k×k, row-major. It takes the best of the vertices and of the
// stationary points on the edges and in the interior. The result is feasible
// whatever the input, and avoids an element whose squared norm is not finite.
func Small(lambda, gram, b []float64) {
	switch len(lambda) {
	case 1:
		lambda[0] = 1
	case 2:
		lambda[0], lambda[1] = segment(gram[0], gram[1], gram[3], b[1]-b[0])
	case 3:
		triangle((*[3]float64)(lambda), (*[9]float64)(gram), (*[3]float64)(b))
	default:
		panic("simplex: Small takes one to three elements")
	}
}

// segment solves the problem for two elements, with rise = b₁ − b₀. Each weight
// comes from its own formula, so a tiny one keeps its relative accuracy.
func segment(g00, g01, g11, rise float64) (w0, w1 float64) {
	// The rates of descent from each end towards the other.
	from0, from1 := (g00-g01)-rise, (g11-g01)+rise
	if sum := from0 + from1; from0 > 0 && from1 > 0 && ieee.Finite(sum) {
		return from1 / sum, from0 / sum
	}
	if (g00-g11)/2 > rise || !ieee.Finite(g00) {
		return 0, 1
	}
	return 1, 0
}

func triangle(lambda *[3]float64, g *[9]float64, b *[3]float64) {
	// Each candidate is charged its rounding error, so that long elements which
	// cancel do not beat short ones by luck.
	const half = 0.5 + eps

	// Differences are taken from the shortest element, i, and values from the
	// b of the best vertex.
	i, vertex := 0, 0
	for m := 1; m < 3; m++ {
		if g[4*m] < g[4*i] {
			i = m
		}
		if g[4*m]/2+b[m] < g[4*vertex]/2+b[vertex] || !ieee.Finite(g[4*vertex]) {
			vertex = m
		}
	}
	j, k := (i+1)%3, (i+2)%3
	gii, gjj, gkk := g[4*i], g[4*j], g[4*k]
	gij, gik, gjk := g[3*i+j], g[3*i+k], g[3*j+k]
	bi, bj, bk := b[i]-b[vertex], b[j]-b[vertex], b[k]-b[vertex]

	*lambda = [3]float64{}
	lambda[vertex] = 1
	least := math.Inf(1)

	// Elimination, unlike Cramer's rule, leaves a small residual however
	// nearly dependent the elements are.
	mjj, mkk, mjk := (gjj-gij)-(gij-gii), (gkk-gik)-(gik-gii), (gjk-gij)-(gik-gii)
	rj, rk := (gii-gij)-(b[j]-b[i]), (gii-gik)-(b[k]-b[i])
	ratio := mjk / mjj
	if pivot := mkk - ratio*mjk; mjj > 0 && pivot > 0 {
		wk := (rk - ratio*rj) / pivot
		wj := rj/mjj - ratio*wk
		if wi := 1 - wj - wk; wi > 0 && wj > 0 && wk > 0 {
			least = half*(wi*wi*gii+wj*wj*gjj+wk*wk*gkk) + (wi*wj*gij + wi*wk*gik + wj*wk*gjk) + (wi*bi + wj*bj + wk*bk)
			lambda[i], lambda[j], lambda[k] = wi, wj, wk
		}
	}

	for _, edge := range [3][2]int{{0, 1}, {0, 2}, {1, 2}} {
		i, j := edge[0], edge[1]
		gii, gij, gjj := g[4*i], g[3*i+j], g[4*j]
		wi, wj := segment(gii, gij, gjj, b[j]-b[i])
		value := half*(wi*wi*gii+wj*wj*gjj) + wi*wj*gij + (wi*(b[i]-b[vertex]) + wj*(b[j]-b[vertex]))
		if value < least {
			least, *lambda = value, [3]float64{}
			lambda[i], lambda[j] = wi, wj
		}
	}
}
