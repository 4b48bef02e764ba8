// Package boxqp minimizes ξᵀd + ½dᵀD⁻¹d over lower ≤ x + d ≤ upper, given D rather
// than its inverse.
//
// The solution is d = −D·p with p = ξ + ν, where ν lies in the normal cone of the box
// at x + d: it is ≤ 0 at a lower bound, ≥ 0 at an upper one, and zero elsewhere. The
// method is a primal-dual active set method, started from the variables that the last
// solution held at their bounds.
package boxqp

import (
	"bytes"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Complete solves d = −D·p for the held entries of p and the other entries of d.
type Complete func(d, p []float64, held []int)

// QP is the problem for one box. Its exported fields describe the latest solution,
// and are read-only.
type QP struct {
	Held []int  // the variables at a bound, ascending
	Side []int8 // of each variable: −1 at its lower bound, 1 at its upper, or 0

	lower, upper    []float64
	outside, pulled []int     // free variables that leave the box, and held ones whose ν has the wrong sign
	marks           []byte    // of the wrong variables, while they are being found
	kept            []float64 // the latest p with ν in the normal cone
}

// New returns the problem with no variable held.
func New(lower, upper []float64) *QP {
	return &QP{lower: lower, upper: upper, marks: make([]byte, len(lower)), Side: make([]int8, len(lower)), Held: make([]int, 0, len(lower)+1)}
}

// A solve takes up these strategies in turn, each when the one before stops making progress.
const (
	// exchanging swaps all wrong variables at once, for as long as they get fewer.
	exchanging = iota
	// releasing frees all variables whose ν is wrong, and holds more only once there
	// are none, for as long as that lowers the dual objective.
	releasing
	// stepping frees only the first whose ν reaches zero (Lawson and Hanson 1974), so
	// that the dual objective must fall.
	stepping
	// stuck is where rounding has the last word.
	stuck
)

// maxRounds ends a solve that only creeps, as one does when D is singular to rounding.
// An ordinary one takes two or three.
const maxRounds = 100

// Solve sets d and p, and reports whether the held variables are those of the last
// solution. Always d = −D·p with ν in the normal cone, but if rounding keeps Solve from
// the minimum, d may leave the box.
func (q *QP) Solve(d, p, x, slope []float64, complete Complete) (same bool) {
	copy(p, slope)
	strategy, fewest, least := exchanging, len(x)+1, math.Inf(1)
	for round := 1; ; round++ {
		q.Reach(d, x)
		complete(d, p, q.Held)
		q.findWrong(d, p, x, slope)
		wrong := len(q.outside) + len(q.pulled)
		switch {
		case wrong == 0:
			return round == 1
		case strategy == exchanging && wrong < fewest:
			fewest = wrong
		case len(q.pulled) > 0:
			if strategy, q.outside = max(strategy, releasing), q.outside[:0]; strategy == stepping {
				q.stepTowards(p, slope)
			}
		default:
			dual := dualObjective(d, p, slope)
			if strategy = max(strategy, releasing); !(dual < least) {
				strategy++
			}
			if least = dual; strategy == stuck || round > maxRounds {
				return false
			}
			if strategy == stepping {
				q.kept = append(q.kept[:0], p...)
			}
		}
		q.exchange(d, p, slope)
	}
}

// stepTowards moves the kept point towards p until some ν reach zero, and leaves those in pulled.
func (q *QP) stepTowards(p, slope []float64) {
	reach := func(i int) float64 { return max((q.kept[i]-slope[i])/(q.kept[i]-p[i]), 0) }
	share := math.Inf(1)
	for _, i := range q.pulled {
		share = min(share, reach(i))
	}
	q.pulled = slices.DeleteFunc(q.pulled, func(i int) bool { return reach(i) > share })
	for _, i := range q.Held {
		q.kept[i] += share * (p[i] - q.kept[i])
	}
	for _, i := range q.pulled {
		q.kept[i] = slope[i]
	}
}

// dualObjective returns ½pᵀDp + νᵀd.
func dualObjective(d, p, slope []float64) (sum float64) {
	for i, step := range d {
		sum += step * (p[i]/2 - slope[i])
	}
	return sum
}

func (q *QP) findWrong(d, p, x, slope []float64) {
	kernel.Each(len(x), func(from, to int) {
		sides, marks := q.Side[from:to], q.marks[from:to]
		d, p, x, slope, lower, upper := d[from:to], p[from:to], x[from:to], slope[from:to], q.lower[from:to], q.upper[from:to]
		for i, side := range sides {
			if d[i] < lower[i]-x[i] || d[i] > upper[i]-x[i] || float64(side)*(p[i]-slope[i]) < 0 {
				marks[i] = 1
			}
		}
	})
	q.outside, q.pulled = q.outside[:0], q.pulled[:0]
	for i := 0; ; i++ {
		skipped := bytes.IndexByte(q.marks[i:], 1)
		if skipped < 0 {
			return
		}
		i += skipped
		if q.marks[i] = 0; q.Side[i] == 0 {
			q.outside = append(q.outside, i)
		} else {
			q.pulled = append(q.pulled, i)
		}
	}
}

func (q *QP) exchange(d, p, slope []float64) {
	for _, i := range q.pulled {
		q.Side[i], p[i] = 0, slope[i]
	}
	for _, i := range q.outside {
		q.Side[i] = int8(math.Copysign(1, d[i]))
	}
	q.Held = q.list(q.Held, 0)
}

// Reach sets the held entries of d to the steps from x to their bounds.
func (q *QP) Reach(d, x []float64) {
	kernel.EachOf(q.Held, func(_ int, held []int) {
		bounds, sides := [2][]float64{q.lower, q.upper}, q.Side
		for _, i := range held {
			d[i] = bounds[(sides[i]+1)>>1&1][i] - x[i]
		}
	})
}

// Land sets the held entries of x to their bounds.
func (q *QP) Land(x []float64) {
	kernel.EachOf(q.Held, func(_ int, held []int) {
		bounds, sides := [2][]float64{q.lower, q.upper}, q.Side
		for _, i := range held {
			x[i] = bounds[(sides[i]+1)>>1&1][i]
		}
	})
}

// Free lists the variables that are not held, in dst if it has room for n + 1.
func (q *QP) Free(dst []int) []int {
	if cap(dst) <= len(q.Side) {
		dst = make([]int, len(q.Side)+1)
	}
	return q.list(dst, 1)
}

// list lists the held variables, or with flip = 1 the others, without a branch.
func (q *QP) list(dst []int, flip int8) []int {
	dst, k := dst[:len(q.Side)+1], 0
	for i, side := range q.Side {
		dst[k] = i
		k += int(side&1 ^ flip)
	}
	return dst[:k]
}
