package problems

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
)

// The slopes of 2c + 1.75|c| inside and outside the circle c = 0.
const (
	mifflinInside  = 0.25
	mifflinOutside = 3.75
)

// mifflin2 is Σ −x_i + 2c_i + 1.75|c_i|, with c_i = x_i² + x_{i+1}² − 1.
// The literature lists it as nonconvex, but each term is −x_i plus the larger
// of two positive multiples of the convex c_i.
func mifflin2(x, g []float64) float64 {
	const mean, half = (mifflinOutside + mifflinInside) / 2, (mifflinOutside - mifflinInside) / 2
	var f, previous float64
	last := len(x) - 1
	for i, a := range x[:last] {
		c := a*a + x[i+1]*x[i+1] - 1
		slope := mean + math.Copysign(half, c)
		f += slope*c - a
		g[i] = 2*(previous+slope)*a - 1
		previous = slope
	}
	g[last] = 2 * previous * x[last]
	return f
}

func newMifflin2(n int) Problem {
	// The optimality conditions are x_n = 0 and 2x_i(λ_{i−1} + λ_i) = 1, with
	// λ_0 = 0 and λ_i a slope of link i. Every link lies on its circle except
	// the last and, for n > 4, the second; these two lie inside.
	x := make([]float64, n)
	if n <= 4 {
		mifflinChain(x[:n-1], 0)
	} else {
		mifflinChain(x[:2], 0)
		mifflinChain(x[2:n-1], mifflinInside)
	}
	return convexWithMinimizer(bundle.Func(mifflin2), cycle(n, -1), x)
}

// mifflinChain solves the optimality conditions for a run of variables whose
// links all lie on their circles, so that they alternate between a and
// √(1 − a²). The link before the run has the given slope, and the link after it
// lies inside its circle. The alternating sum of the conditions cancels all
// other slopes, which leaves one monotone equation in a.
func mifflinChain(x []float64, slopeBefore float64) {
	odd, even := float64((len(x)+1)/2), float64(len(x)/2)
	target := slopeBefore - mifflinInside
	if odd > even {
		target = slopeBefore + mifflinInside
	}
	low, high := 0.0, 1.0
	for range 60 {
		a := (low + high) / 2
		if odd/(2*a)-even/(2*math.Sqrt(1-a*a)) > target {
			low = a
		} else {
			high = a
		}
	}
	pair := [2]float64{high, math.Sqrt(1 - high*high)}
	for i := range x {
		x[i] = pair[i%2]
	}
}
