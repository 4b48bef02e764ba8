package primal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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
	convex              bool // the cuts bound f, and are kept even without their solutions
	awaited             bool // the run may end by that bound
	length              int  // of a solution, once known

	latest, lowest, centre evaluation
	slopes                 []float64 // G, the largest |g_i|
	densest                int       // the most entries of one subgradient that were not zero
	radius                 float64   // of the neighbourhood, as G_i·|z_i − x_i|

	best, final        Cut
	bestBound, assumed float64 // see bound
	first              float64 // f at the start
	guided             bool    // an aggregation over a whole bundle makes the offers
	claimed            bool    // final is set, though it may be unknown
	mean               Cut
	total              float64 // of the weights in mean
	count, from        int     // evaluations, and those before the window
	pool               pool
	mixer              Mixer
}

// evaluation is a cut with the point where it was made.
type evaluation struct {
	x   []float64
	f   float64
	cut Cut
}

func (e *evaluation) set(from *evaluation) {
	e.x, e.f = append(e.x[:0], from.x...), from.f
	e.cut.Set(from.cut)
}

// Config is what a recovery is for.
type Config struct {
	Read                func() []float64 // the latest solution; may be nil
	Start, Lower, Upper []float64        // the bounds are both nil or neither
	Convex              bool             // the cuts are to bound f
	Gap                 bool             // and the run waits for that bound
}

// New returns the recovery of a run, or nil if it asks for no solution and no bound.
func New(c Config) *Recovery {
	if c.Read == nil && !c.Convex {
		return nil
	} else if c.Read == nil {
		c.Read = func() []float64 { return nil }
	}
	return &Recovery{read: c.Read, convex: c.Convex, awaited: c.Gap, start: c.Start, lower: c.Lower, upper: c.Upper, slopes: make([]float64, len(c.Start))}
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
	value, entries := f, 0
	for i, g := range subgradient {
		if g != 0 {
			value, r.slopes[i], entries = value+g*(r.start[i]-x[i]), max(r.slopes[i], math.Abs(g)), entries+1
		}
	}
	if r.lowest.x == nil {
		r.first = f
	}
	r.densest = max(r.densest, entries)
	if e.x, e.f, e.cut = append(e.x[:0], x...), f, e.cut[:0]; len(solution) > 0 || r.convex {
		e.cut = append(append(append(e.cut, value), subgradient...), solution...)
	}
	if lowest || r.lowest.x == nil { // The gate may have been offered its best point.
		r.lowest.set(e)
		r.measure()
	}
	if len(r.best) > 0 {
		r.bestBound, r.assumed = r.bound(r.best)
	}
	if len(e.cut) > 0 && (r.length > 0 || r.awaited && !r.guided) { // Else the method's own offers serve.
		r.collect(e.cut)
		r.average(e.cut)
	}
	return nil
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
		r.centre.set(&evaluation{x: x, cut: c})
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
	if r == nil || len(c) == 0 {
		return
	}
	if bound, assumed := r.bound(c); len(r.best) == 0 || bound > r.bestBound {
		r.best.Set(c)
		r.bestBound, r.assumed = bound, assumed
	}
}

// Guide says whether the offers to come are those of an aggregation over a whole bundle.
func (r *Recovery) Guide(whole bool) {
	if r != nil {
		r.guided = whole
	}
}

// Claim names the combination on which a claim of convergence rests.
func (r *Recovery) Claim(c Cut) {
	if r != nil {
		r.final.Set(c)
		r.claimed = true
	}
}

// Improve offers the combinations that the subgradients so far allow.
func (r *Recovery) Improve() {
	if r != nil {
		r.Offer(r.mean)
		r.combine()
	}
}

// Solution returns the combined solution of the claim, if the run has converged, or else
// the best. It is nil if none is known.
func (r *Recovery) Solution(converged bool) []float64 {
	if r == nil || r.length == 0 {
		return nil
	}
	if converged && r.claimed {
		return r.solution(r.final)
	}
	r.Improve()
	return r.Best()
}

// Best returns the solution of the best combination so far, or nil.
func (r *Recovery) Best() []float64 { return r.solution(r.best) }

func (r *Recovery) solution(c Cut) []float64 {
	if len(c) <= 1+len(r.start) {
		return nil
	}
	return slices.Clone(c[1+len(r.start):])
}
