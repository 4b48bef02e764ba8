package primal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// The subgradients are averaged over windows of 1/windowShare of the run so far, or leastWindow.
const leastWindow, windowShare = 16, 6

// Recovery keeps the best combination that a run has shown, in a fixed number of cuts.
// Best is the one that gives the highest lower bound on f around the lowest point.
// A nil Recovery does nothing, and its cuts are unknown.
type Recovery struct {
	read                func() []float64
	start, lower, upper []float64
	length              int // of a solution, once known

	latest, lowest, centre evaluation
	slopes                 []float64 // G, the largest |g_i|
	radius                 float64   // of the neighbourhood, as G_i·|z_i − x_i|

	best, final Cut
	claimed     bool // final is set, though it may be unknown
	mean        Cut
	total       float64 // of the weights in mean
	count, from int     // evaluations, and those before the window
	pool        pool
	mixer       Mixer
}

// evaluation is a cut with the point where it was made.
type evaluation struct {
	x   []float64
	cut Cut
}

func (e *evaluation) set(from *evaluation) {
	e.x = append(e.x[:0], from.x...)
	e.cut.Set(from.cut)
}

// New returns the recovery of a run, or nil if read is. The bounds are both nil or neither.
func New(read func() []float64, start, lower, upper []float64) *Recovery {
	if read == nil {
		return nil
	}
	return &Recovery{read: read, start: start, lower: lower, upper: upper, slopes: make([]float64, len(start))}
}

// Record takes in an evaluation with finite answers, and reads its solution.
func (r *Recovery) Record(x []float64, f float64, subgradient []float64, lowest bool) error {
	solution, e := r.read(), &r.latest
	if r.length == 0 {
		r.length = len(solution)
	}
	if len(solution) != 0 && len(solution) != r.length {
		return fmt.Errorf("returned %d entries, after %d before", len(solution), r.length)
	} else if i := ieee.FirstNonFinite(solution); i >= 0 {
		return fmt.Errorf("returned %g at index %d; it must be finite", solution[i], i)
	}
	for i, g := range subgradient {
		f, r.slopes[i] = f+g*(r.start[i]-x[i]), max(r.slopes[i], math.Abs(g))
	}
	if e.x, e.cut = append(e.x[:0], x...), e.cut[:0]; len(solution) > 0 {
		e.cut = append(append(append(e.cut, f), subgradient...), solution...)
	}
	if lowest || r.lowest.x == nil { // The gate may have been offered its best point.
		r.lowest.set(e)
		r.measure()
	}
	if len(e.cut) > 0 {
		r.collect(e.cut)
		r.average(e.cut)
	}
	return nil
}

// measure makes the neighbourhood as large as the lowest point, or the way to it.
func (r *Recovery) measure() {
	sum := 0.0
	for i, x := range r.lowest.x {
		sum += r.slopes[i] * max(math.Abs(x), math.Abs(x-r.start[i]))
	}
	r.radius = cmp.Or(sum/float64(len(r.slopes)), floats.Max(r.slopes), 1)
}

// average serves where n is too large for the pool. Steps of one size along
// subgradients sum to little, and weights that fade at both ends cancel most of the rest.
func (r *Recovery) average(c Cut) {
	r.count++
	k, window := r.count-r.from, max(leastWindow, r.from/windowShare)
	weight := float64(k) * float64(window+1-k)
	r.mixer.Add(r.total/(r.total+weight), r.mean)
	r.mixer.Add(weight/(r.total+weight), c)
	r.mixer.Into(&r.mean)
	if r.total += weight; k == window {
		r.Offer(r.mean)
		r.from, r.total = r.count, 0
	}
}

// Latest returns the cut of the latest evaluation with finite answers.
func (r *Recovery) Latest() Cut {
	if r == nil {
		return nil
	}
	return r.latest.cut
}

// Leave remembers the cut at the point where a stage ends, for the next.
func (r *Recovery) Leave(x []float64, c Cut) {
	if r != nil {
		r.centre.set(&evaluation{x, c})
	}
}

// At returns the cut at an evaluated point if it is still known, and else that of the lowest.
func (r *Recovery) At(x []float64) Cut {
	if r == nil {
		return nil
	}
	return cmp.Or(r.find(x), &r.lowest).cut
}

// Lost reports whether the cut at an evaluated point is wanted, and no longer known.
func (r *Recovery) Lost(x []float64) bool { return r != nil && r.find(x) == nil }

func (r *Recovery) find(x []float64) *evaluation {
	for _, e := range []*evaluation{&r.lowest, &r.centre, &r.latest} {
		if slices.Equal(e.x, x) {
			return e
		}
	}
	return nil
}

// Offer keeps a combination if it is the best so far.
func (r *Recovery) Offer(c Cut) {
	if r != nil && len(c) > 0 && (len(r.best) == 0 || r.bound(c) > r.bound(r.best)) {
		r.best.Set(c)
	}
}

// Claim names the combination on which a claim of convergence rests.
func (r *Recovery) Claim(c Cut) {
	if r != nil {
		r.final.Set(c)
		r.claimed = true
	}
}

// bound returns the least value of a cut over the neighbourhood, within the box.
func (r *Recovery) bound(c Cut) float64 {
	value := c[0]
	for i, x := range r.lowest.x {
		g := c[1+i]
		if g == 0 {
			continue
		}
		z := x - math.Copysign(r.radius/r.slopes[i], g)
		if r.lower != nil {
			z = min(max(z, r.lower[i]), r.upper[i])
		}
		value += g * (z - r.start[i])
	}
	return value
}

// Solution returns the combined solution of the claim, if the run has converged, or else
// the best. It is nil if none is known.
func (r *Recovery) Solution(converged bool) []float64 {
	if r == nil {
		return nil
	}
	c := r.final
	if !converged || !r.claimed {
		r.Offer(r.mean)
		r.combine()
		c = r.best
	}
	if len(c) == 0 {
		return nil
	}
	return slices.Clone(c[1+len(r.start):])
}
