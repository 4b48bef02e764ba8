package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// boxStep returns the step d = −D(ξ + ν) from x that ends in the box, with the ν that is
// normal there. It holds or frees one wrong variable at a time, always the first (Murty
// 1974). That ends unless D is singular to rounding, and then it returns nil.
func boxStep(d matrix, slope, x, lower, upper []float64) (step, normal []float64) {
	const pivotsPerVariable = 50
	n := len(x)
	columns := make([][]float64, n)
	for i := range columns {
		columns[i] = times(d, unitVector(n, i))
	}
	sides, room := make([]float64, n), make([]float64, n) // −1, 0 or 1, and the way to that bound
	for range pivotsPerVariable * n {
		normal = heldNormal(columns, slope, sides, room)
		step = scaled(-1, combine(columns, moved(slope, 1, normal)))
		wrong := -1
		for i, s := range slices.Backward(step) {
			if !(sides[i]*normal[i] >= 0) || sides[i] == 0 && (s < lower[i]-x[i] || s > upper[i]-x[i]) {
				wrong = i
			}
		}
		switch {
		case wrong < 0:
			return step, normal
		case sides[wrong] != 0:
			sides[wrong], room[wrong] = 0, 0
		case step[wrong] < 0:
			sides[wrong], room[wrong] = -1, lower[wrong]-x[wrong]
		default:
			sides[wrong], room[wrong] = 1, upper[wrong]-x[wrong]
		}
	}
	return nil, nil
}

// heldNormal returns the ν that takes each held variable to its bound, or NaN if D is singular there.
func heldNormal(columns [][]float64, slope, sides, room []float64) []float64 {
	n := len(slope)
	system, right := mat.NewDense(n, n, nil), scaled(-1, moved(room, 1, combine(columns, slope)))
	for i, side := range sides {
		if side == 0 {
			system.Set(i, i, 1)
			right[i] = 0
			continue
		}
		for j, column := range columns {
			system.Set(i, j, column[i]*math.Abs(sides[j]))
		}
	}
	var lu mat.LU
	lu.Factorize(system)
	normal := mat.NewVecDense(n, filled(n, math.NaN()))
	_ = lu.SolveVecTo(normal, false, mat.NewVecDense(n, right)) // The error says only that D is ill-conditioned.
	for i, side := range sides {
		if side == 0 {
			normal.SetVec(i, 0)
		}
	}
	return normal.RawVector().Data
}
