// Package ieee tells finite numbers from NaN and ±Inf.
package ieee

import (
	"math"
	"slices"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first entry that is not finite, or -1.
func FirstNonFinite(v []float64) int {
	return slices.IndexFunc(v, func(entry float64) bool { return !Finite(entry) })
}

// AllFinite reports whether every entry is finite.
func AllFinite(v []float64) bool { return FirstNonFinite(v) < 0 }

const (
	// Trusted is the relative error in a computed f that is put down to rounding.
	Trusted = 1e-12
	// Negligible is a length whose square is near underflow.
	Negligible = 1e-140
)

// Rounding is the least error to expect in a computed value f.
func Rounding(f float64) float64 { return 0x1p-51 * math.Abs(f) }

// TermSize returns |c| + Σ|g_i·x_i|, the size of the terms of c + gᵀx, which sets its rounding error.
func TermSize(c float64, g, x []float64) float64 {
	size := math.Abs(c)
	for i, slope := range g {
		size += math.Abs(slope * x[i])
	}
	return size
}
