package conformance

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The kit computes with gonum, never with the kernels that it is to judge.

const unitRoundoff = 0x1p-52

// margin multiplies each first-order estimate of a rounding error. It covers the
// constants that such estimates drop, and the other orders in which a part may
// do the same sums.
const margin = 64

// rounding bounds the error of a sum of so many terms, whose absolute values add
// up to magnitude. The last term allows for underflow.
func rounding(terms int, magnitude float64) float64 {
	return margin*float64(terms)*unitRoundoff*magnitude + 1e-290
}

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

func norm(v []float64) float64 { return floats.Norm(v, 2) }

func distance(a, b []float64) float64 { return floats.Distance(a, b, 2) }

// scaled returns c·v.
func scaled(c float64, v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), c, v) }

// moved returns x + t·d.
func moved(x []float64, t float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, d)
}

func unitVector(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// identical reports whether two vectors agree bit for bit, NaN included.
func identical(a, b []float64) bool { return floats.Same(a, b) }
