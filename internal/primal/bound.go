package primal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// measure makes the neighbourhood as large as the lowest point, or the way to it. For a
// bound on a convex f it is also so wide that one subgradient falls by |f| across it, or a
// short first step would pass for the whole way.
func (r *Recovery) measure() {
	sum := 0.0
	for i := range r.lowest.x {
		sum += r.slopes[i] * r.size(i)
	}
	r.radius = sum / float64(len(r.slopes))
	if r.convex {
		r.radius = max(r.radius, math.Abs(r.lowest.f)/float64(max(r.densest, 1)))
	}
	r.radius = cmp.Or(r.radius, floats.Max(r.slopes), 1)
}

func (r *Recovery) size(i int) float64 {
	x := r.lowest.x[i]
	return max(math.Abs(x), math.Abs(x-r.start[i]))
}

// bound returns the least value of a cut over the neighbourhood, within the box. For a
// convex f the neighbourhood reaches to every finite bound, and assumed is the fall towards
// the sides that have none.
func (r *Recovery) bound(c Cut) (value, assumed float64) {
	value = c[0]
	for i, x := range r.lowest.x {
		g := c[1+i]
		if g == 0 {
			continue
		}
		reach, wall := r.radius/r.slopes[i], math.Inf(1)
		if r.lower != nil && g > 0 {
			wall = x - r.lower[i]
		} else if r.lower != nil {
			wall = r.upper[i] - x
		}
		switch {
		case !r.convex:
			reach = min(reach, wall)
		case ieee.Finite(wall):
			reach = wall
		default:
			reach = max(reach, r.size(i))
			assumed += math.Abs(g) * reach
		}
		value += g*(x-r.start[i]) - math.Abs(g)*reach
	}
	return value, assumed
}

// LowerBound returns the least value that the best combination allows a convex f around the
// lowest point. It is −Inf until the slopes have mostly cancelled, as it would rest on the
// size of the neighbourhood alone.
func (r *Recovery) LowerBound() float64 {
	const share = 0.1
	if r == nil || len(r.best) == 0 || r.assumed > share*max(math.Abs(r.lowest.f), r.first-r.lowest.f) {
		return math.Inf(-1)
	}
	return r.bestBound - r.blur()
}

// blur is the rounding error in the value of a cut at the lowest point.
func (r *Recovery) blur() float64 {
	return 4 * ieee.Rounding(math.Abs(r.lowest.f)+r.radius*math.Sqrt(float64(len(r.start))))
}

// Tightest returns the best combination with its slopes, and how far below the value f it may
// lie at x. That is +Inf if there is none.
func (r *Recovery) Tightest(x []float64, f float64) (c Cut, slopes []float64, below float64) {
	if r == nil || len(r.best) == 0 {
		return nil, nil, math.Inf(1)
	}
	below = f - r.best.at(floats.SubTo(make([]float64, len(x)), x, r.start))
	return slices.Clone(r.best), slices.Clone(r.best[1:][:len(x)]), math.Abs(below) + r.blur()
}
