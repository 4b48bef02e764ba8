package problems

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// The two halves of the problems with general constraints.
var (
	constrainedTuning = []family{
		mad1.named("mad1"), mad2.named("mad2"), pentagon().named("pentagon"),
		hs6.named("hs6"), hs40.named("hs40"), hs65.named("hs65"), hs71.named("hs71"), hs104.named("hs104"), hs106.named("hs106"),
		generated("basis-pursuit", 4, denseLimit, []int{40, 200}, newBasisPursuit),
		generated("cvar-simplex", 4, denseLimit, []int{20, 100}, newShortfall),
		generated("l1-ball-fit", 1, denseLimit, []int{50}, newL1BallFit),
	}
	constrainedHeldOut = []family{
		mad4.named("mad4"), mad5.named("mad5"), mad6().named("mad6"),
		hs39.named("hs39"), hs64.named("hs64"), hs73.named("hs73"), hs77.named("hs77"), hs80.named("hs80"),
		generated("polytope-fit", 1, denseLimit, []int{40}, newPolytopeFit),
		generated("sphere-fit", 2, denseLimit, []int{10, 100}, newSphereFit),
		generated("eigenvalue-limit", 1, denseLimit, []int{15, 30}, newEigenvalueLimit),
		generated("pursuit-denoise", 4, denseLimit, []int{100}, newPursuitDenoise),
	}
)

// withRescaled returns the problems of the halves, and for each half two copies with
// the constraints multiplied by 1e4 and by 1e-4.
func withRescaled(halves ...[]family) func() []Problem {
	const small, large = 6, 9 // a small program, and the first generated problem that follows
	return func() (set []Problem) {
		for _, half := range halves {
			plain := expand(half)
			set = append(append(set, plain...), Disguise{ScaleC: 1e4}.apply(plain[small]), Disguise{ScaleC: 1e-4}.apply(plain[large]))
		}
		return set
	}
}

// Each generated problem draws a point and multipliers, and then data for which the
// point minimizes a convex Lagrangian. That makes it a global minimizer.

// affine is aᵀx − b, with the given value at a point.
func affine(a, point []float64, value float64) bundle.Oracle {
	b := floats.Dot(a, point) - value
	return bundle.Func(func(x, g []float64) float64 {
		copy(g, a)
		return floats.Dot(a, x) - b
	})
}

func oneNorm(x, g []float64) float64 {
	for i, v := range x {
		g[i] = sign(v)
	}
	return floats.Norm(x, 1)
}

// lessBy is f − level.
func lessBy(f bundle.Func, level float64) []bundle.Oracle {
	return []bundle.Oracle{bundle.Func(func(x, g []float64) float64 { return f(x, g) - level })}
}

// newBasisPursuit is min ‖x‖₁ subject to Ax = b, with 0.4n rows.
func newBasisPursuit(rng *rand.Rand, n int) Problem {
	m := 2*n/5 + 1
	rows := normalRows(rng, m, n)
	x, _, subgradient := sparseSolution(rng, n)
	balance(rows, negated(1/math.Sqrt(float64(m)), normals(rng, m)), subgradient)
	p := convexWithMinimizer(bundle.Func(oneNorm), make([]float64, n), x)
	for _, row := range rows {
		p.Equalities = append(p.Equalities, affine(row, x, 0))
	}
	return p
}

// newPursuitDenoise is min ‖x‖₁ subject to ‖Ax − b‖ ≤ δ.
func newPursuitDenoise(rng *rand.Rand, n int) Problem {
	m := n/2 + 2
	rows, residual := normalRows(rng, m, n), normals(rng, m)
	x, _, subgradient := sparseSolution(rng, n)
	balance(rows, floats.ScaleTo(make([]float64, m), 1/floats.Norm(residual, 2), residual), subgradient)
	offsets := offsetsFor(rows, x, residual)
	distance := func(x, g []float64) float64 {
		square := 0.0
		for i, row := range rows {
			r := floats.Dot(row, x) - offsets[i]
			square += r * r
			floats.AddScaled(g, r, row)
		}
		if square > 0 {
			floats.Scale(1/math.Sqrt(square), g)
		}
		return math.Sqrt(square)
	}
	p := convexWithMinimizer(bundle.Func(oneNorm), make([]float64, n), x)
	p.Inequalities = lessBy(distance, floats.Norm(residual, 2))
	return p
}

// newShortfall is the conditional value at risk, at 90%, of a portfolio's shortfall
// against a benchmark. The last variable is the value at risk, and the others are
// shares that sum to 1, of which half are zero. The mean return has a floor.
func newShortfall(rng *rand.Rand, n int) Problem {
	assets, held := n-1, n/2
	m := 10 * (n + 5)
	share := 10 / float64(m)
	x := append(convexWeights(rng, assets, held), 0.05)
	returns := append(tabulate(assets, func(int) float64 { return uniform(rng, 0, 0.1) }), 0)
	// Pairs of scenarios at the value at risk share the weight of one beyond it.
	pairs, tail := (held-1)/2, m/10
	weights, residual := make([]float64, m), make([]float64, m)
	for i := range m {
		switch {
		case i < 2*pairs:
			weights[i] = share * (0.3 + 0.4*float64(i%2))
		case i < tail+pairs:
			weights[i], residual[i] = share, 0.02*rng.ExpFloat64()
		default:
			residual[i] = -0.05 * rng.ExpFloat64()
		}
	}
	rows := normalRows(rng, m, n)
	for _, row := range rows {
		floats.Scale(0.1, row)
	}
	balance(rows, weights, tabulate(n, func(j int) float64 {
		if j < held {
			return 0.02 - returns[j]/2
		}
		return 0.02 - returns[j]/2 - uniform(rng, 0.002, 0.02)
	}))
	for _, row := range rows {
		row[assets] = -1
	}
	offsets := offsetsFor(rows, x, residual)
	f := func(x, g []float64) float64 {
		sum := x[assets]
		g[assets] = 1
		for i, row := range rows {
			if loss := floats.Dot(row, x) - offsets[i]; loss > 0 {
				sum += share * loss
				floats.AddScaled(g, share, row)
			}
		}
		return sum
	}
	p := convexWithMinimizer(bundle.Func(f), make([]float64, n), x).within(append(cycle(assets, 0), math.Inf(-1)), cycle(n, math.Inf(1)))
	p.Inequalities = []bundle.Oracle{affine(negated(1, returns), x, 0)}
	p.Equalities = []bundle.Oracle{affine(append(cycle(assets, 1), 0), x, 0)}
	return p
}

// constrainedFit is a median regression whose minimizer is x once constraints take
// up the reaction, which is a subgradient of f there.
func constrainedFit(rng *rand.Rand, x, reaction []float64, kinks int) Problem {
	n := len(x)
	return pinballFit(rng, normalRows(rng, observations(n), n), plantedBox{x: x, reaction: reaction, free: kinks}, 0.5)
}

// newL1BallFit has the constraint ‖x‖₁ ≤ τ.
func newL1BallFit(rng *rand.Rand, n int) Problem {
	x, support, subgradient := sparseSolution(rng, n)
	p := constrainedFit(rng, x, negated(0.05, subgradient), support-1)
	p.Inequalities = lessBy(oneNorm, floats.Norm(x, 1))
	return p
}

// newSphereFit has the constraint ‖x‖² = 1, which is flat at the start.
func newSphereFit(rng *rand.Rand, n int) Problem {
	x := normals(rng, n)
	floats.Scale(1/floats.Norm(x, 2), x)
	p := constrainedFit(rng, x, negated(0.1, x), n/2)
	p.Equalities = lessBy(func(x, g []float64) float64 {
		floats.ScaleTo(g, 2, x)
		return floats.Dot(x, x)
	}, 1)
	return p
}

// newPolytopeFit has n linear inequalities, of which a third are active.
func newPolytopeFit(rng *rand.Rand, n int) Problem {
	x, reaction, active := normals(rng, n), make([]float64, n), (n+2)/3
	var sides []bundle.Oracle
	for k, row := range normalRows(rng, n, n) {
		value := -rng.ExpFloat64()
		if k < active {
			value = 0
			floats.AddScaled(reaction, -uniform(rng, 0.002, 0.02), row)
		}
		sides = append(sides, affine(row, x, value))
	}
	p := constrainedFit(rng, x, reaction, n-active)
	p.Inequalities = sides
	return p
}

// newEigenvalueLimit is a linear objective subject to λ_max(A(x)) ≤ 1, where that
// eigenvalue is multiple.
func newEigenvalueLimit(rng *rand.Rand, n int) Problem {
	cost := normals(rng, n)
	floats.Scale(0.3, cost)
	largest, x := plantSpectral(rng, n, false, cost)
	p := convexWithMinimizer(affine(cost, x, 1), make([]float64, n), x)
	p.Inequalities = lessBy(func(x, g []float64) float64 {
		value, _ := largest.Evaluate(context.Background(), x, g) // cannot fail
		return value
	}, 1)
	return p
}
