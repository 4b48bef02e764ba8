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
