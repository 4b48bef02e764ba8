package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// axis is a combination of the design's columns.
type axis struct {
	values  []float64 // one for each row
	weights []float64 // one for each column
}

// orthogonalize returns orthogonal axes of mean square 1 that span the columns,
// which frees the fit from their units and correlations. It is Gram–Schmidt rather
// than gonum's QR so that it can pass over, and mark, each column that those before
// it already span.
func orthogonalize(columns [][]float64) (axes []axis, redundant []bool) {
	const roundoff = 1e-12
	rows := float64(len(columns[0]))
	redundant = make([]bool, len(columns))
	for j, column := range columns {
		a := axis{values: slices.Clone(column), weights: make([]float64, len(columns))}
		a.weights[j] = 1
		for range 2 { // The second pass removes the rounding error of the first.
			for _, earlier := range axes {
				share := floats.Dot(a.values, earlier.values) / rows
				floats.AddScaled(a.values, -share, earlier.values)
				floats.AddScaled(a.weights, -share, earlier.weights)
			}
		}
		// What is left may be only the rounding error of the terms that cancelled.
		terms := 0.0
		for k, weight := range a.weights {
			terms += math.Abs(weight) * floats.Norm(columns[k], 2)
		}
		norm := floats.Norm(a.values, 2)
		if redundant[j] = norm <= roundoff*terms; !redundant[j] {
			floats.Scale(math.Sqrt(rows)/norm, a.values)
			floats.Scale(math.Sqrt(rows)/norm, a.weights)
			axes = append(axes, a)
		}
	}
	return axes, redundant
}
