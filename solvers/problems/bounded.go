package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// The two halves of the problems with bounds.
var (
	boundedTuning = []family{
		generated("covering-box", 1, unlimited, []int{60, 2000}, newCoveringDual),
		generated("capacity-box", 2, denseLimit, []int{10, 80}, newCapacityDual),
		generated("lad-box", 1, denseLimit, []int{20, 100}, newNonnegativeLAD),
		generated("chebyshev-box", 1, denseLimit, []int{15, 60}, newBoxedChebyshevFit),
		{"maxq-box", 1, unlimited, []int{20, 200}, newBoxedMaxq},
		{"chained-lq-box", 2, unlimited, []int{100, 10_000}, newBoxedChainedLQ},
		generated("power-tv-box", 2, unlimited, []int{30, 300}, newPowerVariation),
		generated("obstacle-box", 1, unlimited, []int{100, 10_000}, newObstacle(0)),
	}
	boundedHeldOut = []family{
		generated("knapsack-box", 1, denseLimit, []int{10, 100}, newMultiKnapsackDual),
		generated("signed-box", 1, unlimited, []int{200, 3000}, newSignedDual),
		generated("quantile-box", 1, denseLimit, []int{10, 40}, newBoxedQuantileFit),
		{"active-faces-box", 2, unlimited, []int{50, 1000}, newBoxedActiveFaces},
		{"brown2-box", 2, unlimited, []int{20, 1000}, newBoxedBrown2},
		{"myopic-coupled-box", 2, unlimited, []int{100}, newMyopic(1)},
		{"myopic-decoupled-box", 2, unlimited, []int{10_000}, newMyopic(2)},
		generated("entropy-box", 1, denseLimit, []int{20, 200}, newEntropy),
		generated("friction-box", 1, unlimited, []int{225, 2500}, newObstacle(0.1)),
	}
)

// within gives p its bounds, and moves its start into them.
func (p Problem) within(lower, upper []float64) Problem {
	p.Lower, p.Upper = lower, upper
	for i := range lower {
		p.Start[i] = min(max(p.Start[i], lower[i]), upper[i])
	}
	return p
}

func nonnegative(p Problem) Problem {
	return p.within(cycle(p.Dim(), 0), cycle(p.Dim(), math.Inf(1)))
}

// offCentre bounds every other variable to between 0.1 and 1.1 above the
// unconstrained minimizer, which has all entries equal to centre.
func offCentre(p Problem, centre float64) Problem {
	return p.within(cycle(p.Dim(), centre+0.1, math.Inf(-1)), cycle(p.Dim(), centre+1.1, math.Inf(1)))
}

// newBoxedMaxq has the minimum 0.1², which a bounded variable forces.
func newBoxedMaxq(n int) Problem {
	return offCentre(convexWithMinimizer(bundle.Func(maxq), newMaxNorm(maxq)(n).Start, cycle(n, 0.1, 0)), 0)
}

// newBoxedChainedLQ has a minimizer that minimizes each link by itself: the
// bounded variable is at its lower bound, and the pair on the unit circle.
func newBoxedChainedLQ(n int) Problem {
	centre := 1 / math.Sqrt2
	a := centre + 0.1
	return offCentre(convexWithMinimizer(bundle.Func(chainedLQ), cycle(n, 2, -0.5), cycle(n, a, math.Sqrt(1-a*a))), centre)
}

// newBoxedActiveFaces has the minimum ln 1.1, which a bounded variable forces.
func newBoxedActiveFaces(n int) Problem {
	return offCentre(withMinimizer(bundle.Func(activeFaces), cycle(n, 1), cycle(n, 0.1, -0.1)), 0)
}

// newBoxedBrown2 has the minimum 0.1 in each link.
func newBoxedBrown2(n int) Problem {
	return offCentre(withMinimizer(bundle.Func(brown2), cycle(n, 1, -1), cycle(n, 0.1, 0)), 0)
}

// newMyopic builds Σ |x_i − x_{i+1}| + (x_i + 0.1·x_{i+1})², over every i or
// every other, after Keskar and Wächter. At the minimizer the gradient of one
// piece misleads about which bounds hold.
func newMyopic(stride int) func(int) Problem {
	f := func(x, g []float64) float64 {
		sum := 0.0
		for i := 0; i+1 < len(x); i += stride {
			jump, r := x[i]-x[i+1], x[i]+0.1*x[i+1]
			sum += math.Abs(jump) + r*r
			g[i] += sign(jump) + 2*r
			g[i+1] += 0.2*r - sign(jump)
		}
		return sum
	}
	return func(n int) Problem {
		x := cycle(n, -0.45, -0.5)
		if stride == 1 {
			x = cycle(n, -0.5)
			x[0] = -0.45
		}
		start := tabulate(n, func(i int) float64 { return 2*math.Sin(float64(i)) - 3*float64(i%2) })
		return convexWithMinimizer(bundle.Func(f), start, x).within(cycle(n, -100, -5.5), cycle(n, 100, -0.5))
	}
}

// plantedBox is a box around a point x that is to be the minimizer. That needs
// a subgradient there equal to reaction, which is positive at a lower bound,
// negative at an upper one, and zero at the free variables.
type plantedBox struct {
	x, lower, upper, reaction []float64
	free                      int
}

// newPlantedBox leaves half of the variables free, and fixes a tenth.
func newPlantedBox(rng *rand.Rand, n int) plantedBox {
	b := plantedBox{x: normals(rng, n), reaction: make([]float64, n)}
	b.lower = tabulate(n, func(i int) float64 { return b.x[i] - uniform(rng, 0.1, 3) })
	b.upper = tabulate(n, func(i int) float64 { return b.x[i] + uniform(rng, 0.1, 3) })
	for i, v := range b.x {
		switch size := uniform(rng, 0.01, 0.1); {
		case i%2 == 0:
			b.free++
		case i%10 == 9:
			b.lower[i], b.upper[i], b.reaction[i] = v, v, size
		case i%4 == 1:
			b.lower[i], b.reaction[i] = v, size
		default:
			b.upper[i], b.reaction[i] = v, -size
		}
	}
	return b
}

// negated returns −factor·v.
func negated(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), -factor, v)
}
