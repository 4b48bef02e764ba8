package qp

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Term is a subgradient that may enter a combination, at a cost for each unit of its weight.
type Term struct {
	Slope []float64
	Cost  float64
	// A ray's weight is not part of the sum of one, and a free ray's may be negative.
	Ray, Free bool
}

// Cancel finds the evidence that a point is stationary in a box. It returns the weights
// that minimize ½‖scale∘sum‖² + Σ weight·Cost, and that sum of the weighted slopes. In
// both, an entry counts as zero where stops reports that a bound takes it up. The first
// term is no ray.
func Cancel(terms []Term, scale []float64, stops func(i int, slope float64) bool) (weights, sum []float64) {
	const maxFaces = 12
	n, rows := len(scale), make([]Row, len(terms))
	weights, sum = make([]float64, len(terms)), slices.Clone(terms[0].Slope)
	// As in Lawson and Hanson (1974), the last coordinate asks the weights to sum to about one.
	target, held := make([]float64, n+1), make([]bool, n)
	target[n] = -1
	for i := range held {
		held[i] = stops(i, 1) || stops(i, -1)
	}
	var solver Elastic
	for face, changed := 0, true; changed && face < maxFaces; face++ {
		for j, t := range terms {
			row := Row{A: kernel.Sized(rows[j].A, n+1), C: -t.Cost, High: math.Inf(1)}
			for i, v := range t.Slope {
				if row.A[i] = 0; !held[i] {
					row.A[i] = v * scale[i]
				}
			}
			if row.A[n] = 1; t.Ray {
				row.A[n] = 0
			}
			if t.Free {
				row.Low = math.Inf(-1)
			}
			rows[j] = row
		}
		solver.Solve(make([]float64, n+1), weights, target, rows)
		combine(sum, weights, terms)
		changed = false
		for i, v := range sum {
			// A variable is held again only once its entry has clearly turned outward.
			const clearly = 1e-9
			if stopped := stops(i, v); stopped != held[i] && math.Abs(v*scale[i]) > clearly {
				held[i], changed = stopped, true
			}
		}
	}
	for i, v := range sum {
		if stops(i, v) {
			sum[i] = 0
		}
	}
	return weights, sum
}

// combine scales the weights so that the points' sum to one, and sets the sum.
func combine(sum, weights []float64, terms []Term) {
	total := 0.0
	for j, t := range terms {
		if !t.Ray {
			total += weights[j]
		}
	}
	if !(total > 0 && ieee.AllFinite(weights)) {
		clear(weights)
		weights[0], total = 1, 1
	}
	clear(sum)
	for j, t := range terms {
		if weights[j] /= total; weights[j] != 0 {
			kernel.Axpy(sum, weights[j], t.Slope)
		}
	}
}
