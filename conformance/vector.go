package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The kit computes with gonum, never with the kernels that it is to judge.

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

func norm(v []float64) float64 { return floats.Norm(v, 2) }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func allFinite(v []float64) bool {
	return !slices.ContainsFunc(v, func(entry float64) bool { return !finite(entry) })
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }
