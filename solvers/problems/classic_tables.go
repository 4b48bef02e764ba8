package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// The classics that are defined by tables of coefficients.

var shorSites = [10]struct {
	weight number
	at     [5]number
}{
	{1, [5]number{0, 0, 0, 0, 0}}, {5, [5]number{2, 1, 1, 1, 3}},
	{10, [5]number{1, 2, 1, 1, 2}}, {2, [5]number{1, 4, 1, 2, 2}},
	{4, [5]number{3, 2, 1, 0, 1}}, {3, [5]number{0, 2, 1, 0, 1}},
	{1.7, [5]number{1, 1, 1, 1, 1}}, {2.5, [5]number{1, 0, 1, 2, 1}},
	{6, [5]number{0, 0, 2, 1, 0}}, {3.5, [5]number{1, 1, 2, 0, 0}},
}

// shor holds the weighted squared distances to ten sites.
var shor = residuals{len(shorSites), func(x point, i int) number {
	var sum number
	for j, a := range &shorSites[i-1].at {
		sum += sq(x[j+1] - a)
	}
	return shorSites[i-1].weight * sum
}}

// Colville's cubic program: minimize eᵀx + xᵀCx + Σ d_j·x_j³ subject to Ax ≥ b.
var (
	colvilleA = [10][5]number{
		{-16, 2, 0, 1, 0}, {0, -2, 0, 4, 2}, {-3.5, 0, 2, 0, 0}, {0, -2, 0, -4, -1}, {0, -9, -2, 1, -2.8},
		{2, 0, -4, 0, 0}, {-1, -1, -1, -1, -1}, {-1, -2, -3, -2, -1}, {1, 2, 3, 4, 5}, {1, 1, 1, 1, 1},
	}
	colvilleB = [10]number{-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1}
	colvilleC = [5][5]number{
		{30, -20, -10, 32, -10}, {-20, 39, -6, -31, 32}, {-10, -6, 10, -6, -10},
		{32, -31, -6, 39, -20}, {-10, 32, -10, -20, 30},
	}
	colvilleD = [5]number{4, 8, 10, 6, 2}
	colvilleE = [5]number{-15, -27, -36, -18, -12}
)

func inner(a, x []number) number {
	var sum number
	for j, v := range a {
		sum += v * x[j]
	}
	return sum
}

// colville1 is the cubic program with an exact penalty.
func colville1(x point) number {
	var objective, violation number
	for j, v := range x[1:6] {
		objective += v * (colvilleE[j] + inner(colvilleC[j][:], x[1:]) + colvilleD[j]*v*v)
	}
	for i, b := range &colvilleB {
		violation = largest(violation, b-inner(colvilleA[i][:], x[1:]))
	}
	return objective + 50*violation
}

// shellDual is the dual of the cubic program, with an exact penalty.
func shellDual(x point) number {
	multipliers := x[6:16]
	var cubic, quadratic, violation number
	for j, v := range x[1:6] {
		cx := inner(colvilleC[j][:], x[1:])
		cubic += colvilleD[j] * v * v * v
		quadratic += cx * v
		excess := -colvilleE[j] - 2*cx - 3*colvilleD[j]*v*v
		for i, u := range multipliers {
			excess += colvilleA[i][j] * u
		}
		violation += largest(0, excess)
	}
	for _, v := range x[1:16] {
		violation += largest(0, -v)
	}
	return 2*abs(cubic) + quadratic - inner(colvilleB[:], multipliers) + 100*violation
}

// steinerSites are joined to six free junctions, which form a path from the
// origin to (5.5, −1). link weighs the path's edge that arrives at a junction.
var steinerSites = [6]struct{ east, north, weight, link number }{
	{0, 2, 2, 1}, {2, 3, 1, 1}, {3, -1, 1, 1}, {4, -0.5, 5, 2}, {5, 2, 1, 3}, {6, 2, 1, 2},
}

func steiner2(x point) number {
	var length, east, north number
	for j, site := range &steinerSites {
		length += site.link * hypot(x[j+1]-east, x[j+7]-north)
		east, north = x[j+1], x[j+7]
		length += site.weight * hypot(site.east-east, site.north-north)
	}
	return length + hypot(5.5-east, -1-north)
}

// steinerStart puts each junction at the mean of the last one and the next two sites.
func steinerStart() []float64 {
	x := make([]float64, 12)
	var east, north number
	for j, site := range &steinerSites {
		nextEast, nextNorth := number(5.5), number(-1)
		if j < 5 {
			nextEast, nextNorth = steinerSites[j+1].east, steinerSites[j+1].north
		}
		east, north = (east+site.east+nextEast)/3, (north+site.north+nextNorth)/3
		x[j], x[j+6] = real(east), real(north)
	}
	return x
}

// newMaxquad returns Lemaréchal's max_k xᵀA_k x − b_kᵀx.
func newMaxquad() bundle.Func {
	const n = 10
	var a [5][n][]float64
	var b [5][]float64
	for piece := range a {
		k := float64(piece + 1)
		b[piece] = tabulate(n, func(i int) float64 { return math.Exp(float64(i+1)/k) * math.Sin(float64(i+1)*k) })
		for i := range n {
			row := tabulate(n, func(j int) float64 {
				low, high := float64(min(i, j)+1), float64(max(i, j)+1)
				return math.Exp(low/high) * math.Cos(low*high) * math.Sin(k)
			})
			row[i] = float64(i+1) / n * math.Sin(k)
			row[i] = floats.Norm(row, 1)
			a[piece][i] = row
		}
	}
	return func(x, g []float64) float64 {
		top := math.Inf(-1)
		for piece := range a {
			var gradient [n]float64
			value := 0.0
			for i, row := range &a[piece] {
				product := floats.Dot(row, x)
				value += (product - b[piece][i]) * x[i]
				gradient[i] = 2*product - b[piece][i]
			}
			if value > top {
				copy(g, gradient[:])
			}
			top = max(top, value)
		}
		return top
	}
}
