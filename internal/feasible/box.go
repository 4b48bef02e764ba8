// Package feasible keeps points within the bounds of a run.
package feasible

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Box is the bounds of a run, with n entries on each side. It is read-only.
type Box struct {
	Lower, Upper []float64
	Fixed        []int // the variables whose bounds are equal
}

// NewBox checks the bounds of the settings. It returns nil if none is finite.
func NewBox(lower, upper []float64, n int) (*Box, error) {
	if lower == nil && upper == nil {
		return nil, nil
	}
	b := &Box{}
	var err error
	if b.Lower, err = side("Lower", lower, n, math.Inf(-1)); err != nil {
		return nil, err
	}
	if b.Upper, err = side("Upper", upper, n, math.Inf(1)); err != nil {
		return nil, err
	}
	bounded := false
	for i, low := range b.Lower {
		switch high := b.Upper[i]; {
		case low > high:
			return nil, fmt.Errorf("solvers.Settings.Lower[%d] = %g is above Upper[%d] = %g", i, low, i, high)
		case low == high:
			b.Fixed = append(b.Fixed, i)
		}
		bounded = bounded || !math.IsInf(low, 0) || !math.IsInf(b.Upper[i], 0)
	}
	if !bounded {
		return nil, nil
	}
	return b, nil
}

// side checks one side of the box and copies it. none is the infinity that means no bound.
func side(field string, bounds []float64, n int, none float64) ([]float64, error) {
	if bounds == nil {
		return slices.Repeat([]float64{none}, n), nil
	}
	if len(bounds) != n {
		return nil, fmt.Errorf("solvers.Settings.%s has length %d; it must be nil or have the length of x0, %d", field, len(bounds), n)
	}
	for i, bound := range bounds {
		if math.IsNaN(bound) || bound == -none {
			return nil, fmt.Errorf("solvers.Settings.%s[%d] is %g; it must be finite, or %g for no bound", field, i, bound, none)
		}
	}
	return slices.Clone(bounds), nil
}

// Clip moves x to the nearest point of the box. A nil box is all of space.
func (b *Box) Clip(x []float64) {
	if b != nil {
		Clip(x, b.Lower, b.Upper)
	}
}

// Clip moves x to the nearest point between two bounds, and reports whether that changed it.
func Clip(x, lower, upper []float64) bool {
	if inside(x, lower, upper) {
		return false
	}
	kernel.Each(len(x), func(from, to int) {
		for i := from; i < to; i++ {
			x[i] = min(max(x[i], lower[i]), upper[i])
		}
	})
	return true
}

// Contains reports whether x lies in the box.
func (b *Box) Contains(x []float64) bool { return b == nil || inside(x, b.Lower, b.Upper) }

func inside(x, lower, upper []float64) bool {
	var outside atomic.Bool
	kernel.Each(len(x), func(from, to int) {
		lower, upper := lower[from:to], upper[from:to]
		for i, v := range x[from:to] {
			if v < lower[i] || v > upper[i] {
				outside.Store(true)
				return
			}
		}
	})
	return !outside.Load()
}

// Fold reflects x at the bounds until it lies in the box, and appends to mirrored
// the variables that took an odd number of reflections. f∘fold equals f on the box
// and has the same minimum, so any method can minimize it without bounds.
func (b *Box) Fold(x []float64, mirrored []int) []int {
	if b.Contains(x) { // as a nil box does
		return mirrored
	}
	lower, upper := b.Lower[:len(x)], b.Upper[:len(x)]
	for i, v := range x {
		if v < lower[i] || v > upper[i] {
			var odd bool
			if x[i], odd = Reflect(v, lower[i], upper[i]); odd {
				mirrored = append(mirrored, i)
			}
		}
	}
	return mirrored
}

// Reflect folds a finite v outside [low, high] into it.
func Reflect(v, low, high float64) (folded float64, odd bool) {
	if low == high {
		return low, false
	}
	wall, inward := low, 1.0
	if v > high {
		wall, inward = high, -1
	}
	depth, width := min(math.Abs(v-wall), math.MaxFloat64), high-low
	if depth > width {
		depth = math.Mod(depth, 2*width)
	}
	if odd = depth <= width; !odd {
		depth = 2*width - depth
	}
	return min(max(wall+inward*depth, low, -math.MaxFloat64), high, math.MaxFloat64), odd
}

// Unfold turns a subgradient of f into one of f∘fold, or back, except that it
// zeroes the entries of fixed variables.
func (b *Box) Unfold(g []float64, mirrored []int) {
	if b == nil {
		return
	}
	for _, i := range mirrored {
		g[i] = -g[i]
	}
	for _, i := range b.Fixed {
		g[i] = 0
	}
}

// Inward returns a step for variable i from x that stays in the box: the given one,
// or its opposite, or else the longest that fits.
func (b *Box) Inward(i int, x, step float64) float64 {
	down, up := b.Lower[i]-x, b.Upper[i]-x
	switch {
	case down <= step && step <= up:
		return step
	case up > -down:
		return min(math.Abs(step), up)
	}
	return max(-math.Abs(step), down)
}

// Stops reports whether variable i, at x, is within reach of a bound that stops it from
// following a slope downhill.
func (b *Box) Stops(i int, x, slope, reach float64) bool {
	return b != nil && (x-b.Lower[i] <= reach && slope >= 0 || b.Upper[i]-x <= reach && slope <= 0)
}

// Finite reports whether every variable is bounded on both sides.
func (b *Box) Finite() bool { return b != nil && ieee.AllFinite(b.Lower) && ieee.AllFinite(b.Upper) }
