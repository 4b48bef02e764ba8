package solvers

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// box is the bounds of a run, with n entries on each side.
type box struct {
	lower, upper []float64
	fixed        []int // the variables whose bounds are equal
}

// newBox checks the bounds of the settings. It returns nil if none is finite.
func newBox(lower, upper []float64, n int) (*box, error) {
	if lower == nil && upper == nil {
		return nil, nil
	}
	b := &box{}
	var err error
	if b.lower, err = side("Lower", lower, n, math.Inf(-1)); err != nil {
		return nil, err
	}
	if b.upper, err = side("Upper", upper, n, math.Inf(1)); err != nil {
		return nil, err
	}
	bounded := false
	for i, low := range b.lower {
		switch high := b.upper[i]; {
		case low > high:
			return nil, fmt.Errorf("solvers.Settings.Lower[%d] = %g is above Upper[%d] = %g", i, low, i, high)
		case low == high:
			b.fixed = append(b.fixed, i)
		}
		bounded = bounded || !math.IsInf(low, 0) || !math.IsInf(b.upper[i], 0)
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

// clip moves x to the nearest point of the box. A nil box is all of space.
func (b *box) clip(x []float64) {
	if b != nil {
		clipTo(x, b.lower, b.upper)
	}
}

// clipTo moves x to the nearest point between two bounds, and reports whether that changed it.
func clipTo(x, lower, upper []float64) bool {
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

// fold reflects x at the bounds until it lies in the box, and appends to mirrored
// the variables that took an odd number of reflections. f∘fold equals f on the box
// and has the same minimum, so any method can minimize it without bounds.
func (b *box) fold(x []float64, mirrored []int) []int {
	lower, upper := b.lower[:len(x)], b.upper[:len(x)]
	if inside(x, lower, upper) {
		return mirrored
	}
	for i, v := range x {
		if v < lower[i] || v > upper[i] {
			var odd bool
			if x[i], odd = reflection(v, lower[i], upper[i]); odd {
				mirrored = append(mirrored, i)
			}
		}
	}
	return mirrored
}

// reflection folds a finite v outside [low, high] into it.
func reflection(v, low, high float64) (folded float64, odd bool) {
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

// unfold turns a subgradient of f into one of f∘fold, or back, except that it
// zeroes the entries of fixed variables.
func (b *box) unfold(g []float64, mirrored []int) {
	for _, i := range mirrored {
		g[i] = -g[i]
	}
	for _, i := range b.fixed {
		g[i] = 0
	}
}

// inward returns a step for variable i from x that stays in the box: the given one,
// or its opposite, or else the longest that fits.
func (b *box) inward(i int, x, step float64) float64 {
	down, up := b.lower[i]-x, b.upper[i]-x
	switch {
	case down <= step && step <= up:
		return step
	case up > -down:
		return min(math.Abs(step), up)
	}
	return max(-math.Abs(step), down)
}

// dropIdle zeroes the slopes that could not change f visibly across the whole box. They
// are what rounding has left of a sum, as over a centred column, and say nothing of units.
func (b *box) dropIdle(slopes []float64, f float64) {
	for i := 0; b != nil && i < len(slopes); i++ {
		if slopes[i]*(b.upper[i]-b.lower[i]) < trustedF*math.Abs(f) {
			slopes[i] = 0
		}
	}
}

// finite reports whether every variable is bounded on both sides.
func (b *box) finite() bool { return b != nil && ieee.AllFinite(b.lower) && ieee.AllFinite(b.upper) }
