package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// pinballFit plants the box's point as the minimizer of a mean pinball loss. As
// in a real fit, one residual vanishes there for each free variable.
func pinballFit(rng *rand.Rand, rows [][]float64, b plantedBox, quantile float64) Problem {
	m := len(rows)
	below, above := -quantile, 1-quantile
	slopes, residual := make([]float64, m), make([]float64, m)
	for i := range m {
		switch {
		case i < b.free:
			slopes[i] = below + uniform(rng, 0.15, 0.85)
		case rng.Float64() < quantile:
			slopes[i], residual[i] = above, rng.ExpFloat64()
		default:
			slopes[i], residual[i] = below, -rng.ExpFloat64()
		}
	}
	balance(rows, slopes, negated(float64(m), b.reaction))
	model := &linearModel{rows: rows, offsets: offsetsFor(rows, b.x, residual), loss: kinked(below, above)}
	return convexWithMinimizer(model, make([]float64, len(b.x)), b.x).within(b.lower, b.upper)
}

// newNonnegativeLAD is a median regression with coefficients ≥ 0.
func newNonnegativeLAD(rng *rand.Rand, n int) Problem {
	b := newPlantedBox(rng, n)
	for i, reaction := range b.reaction {
		b.x[i], b.lower[i], b.upper[i], b.reaction[i] = math.Abs(b.x[i]), 0, math.Inf(1), math.Abs(reaction)
		if reaction != 0 {
			b.x[i] = 0
		}
	}
	return pinballFit(rng, normalRows(rng, observations(n), n), b, 0.5)
}

// newBoxedQuantileFit is a 0.8 quantile regression on skewed, uncentred columns
// whose units span four orders of magnitude.
func newBoxedQuantileFit(rng *rand.Rand, n int) Problem {
	b, units := newPlantedBox(rng, n), graded(n, 1e4)
	floats.Scale(1e3, units)
	rng.Shuffle(n, func(i, j int) { units[i], units[j] = units[j], units[i] })
	rows := skewedRows(rng, units)
	floats.Div(b.x, units)
	floats.Div(b.lower, units)
	floats.Div(b.upper, units)
	floats.Mul(b.reaction, units)
	return pinballFit(rng, rows, b, 0.8)
}

// newBoxedChebyshevFit is max_i |a_iᵀx − b_i|, with one more extremal residual
// than there are free variables.
func newBoxedChebyshevFit(rng *rand.Rand, n int) Problem {
	m, b := observations(n), newPlantedBox(rng, n)
	rows, weights := normalRows(rng, m, n), convexWeights(rng, m, b.free+1)
	residual := tabulate(m, func(int) float64 { return uniform(rng, -1, 1) })
	copy(residual, cycle(b.free+1, 1))
	balance(rows, weights, negated(1, b.reaction))
	return convexWithMinimizer(largestResidual(rows, offsetsFor(rows, b.x, residual)), make([]float64, n), b.x).within(b.lower, b.upper)
}

// newPowerVariation is Σ x_i^1.5 + (2 − x_i)^1.5 + c_i·x_i + Σ |x_{i+1} − x_i| on
// [0, 2], and NaN outside. Its minimizer is piecewise constant.
func newPowerVariation(rng *rand.Rand, n int) Problem {
	const top = 2
	x, linear := make([]float64, n), make([]float64, n)
	for i := range n {
		if x[i] = x[max(0, i-1)]; i == 0 || rng.IntN(5) == 0 {
			x[i] = min(max(uniform(rng, -1, top+1), 0), top)
		}
		linear[i] = 1.5 * (math.Sqrt(top-x[i]) - math.Sqrt(x[i]))
		if x[i] == 0 || x[i] == top {
			linear[i] += math.Copysign(uniform(rng, 0.1, 1), 1-x[i])
		}
		if i > 0 {
			slope := sign(x[i] - x[i-1])
			if slope == 0 {
				slope = uniform(rng, -0.9, 0.9)
			}
			linear[i-1] += slope
			linear[i] -= slope
		}
	}
	f := func(x, g []float64) float64 {
		sum := 0.0
		for i, v := range x {
			low, high := math.Sqrt(v), math.Sqrt(top-v)
			sum += v*low + (top-v)*high + linear[i]*v
			g[i] = 1.5*(low-high) + linear[i]
			if i > 0 {
				jump := v - x[i-1]
				sum += math.Abs(jump)
				g[i-1] -= sign(jump)
				g[i] += sign(jump)
			}
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), cycle(n, 1), x).within(cycle(n, 0), cycle(n, top))
}

// newEntropy is the mean of x_i·ln x_i plus a maximum of affine functions, on
// [1e-6, 1]. It is NaN below zero, and steep near the lower bound.
func newEntropy(rng *rand.Rand, n int) Problem {
	const floor = 1e-6
	m, share := n/2+4, 1/float64(n)
	x, rest := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = min(max(uniform(rng, -0.3, 1.3), floor), 1)
		if rest[i] = share * (math.Log(x[i]) + 1); x[i] == floor || x[i] == 1 {
			rest[i] += share * math.Copysign(uniform(rng, 0.1, 1), x[i]-0.5)
		}
	}
	rows := normalRows(rng, m, n)
	balance(rows, convexWeights(rng, m, m/2), rest)
	offsets := offsetsFor(rows, x, activeFirst(rng, m, m/2))
	largest := largestPiece(m,
		func(i int, x []float64) float64 { return floats.Dot(rows[i], x) - offsets[i] },
		func(i int, _, g []float64) { copy(g, rows[i]) })
	f := func(x, g []float64) float64 {
		sum := largest(x, g)
		for i, v := range x {
			log := math.Log(v)
			sum += share * v * log
			g[i] += share * (log + 1)
		}
		return sum
	}
	return convexWithMinimizer(bundle.Func(f), cycle(n, 0.5), x).within(cycle(n, floor), cycle(n, 1))
}

// newObstacle builds a loaded membrane on a square grid, between two obstacles:
// ½xᵀLx − loadᵀx + friction·‖x‖₁/√n, with the five-point Laplacian L.
func newObstacle(friction float64) func(*rand.Rand, int) Problem {
	return func(rng *rand.Rand, n int) Problem {
		width := int(math.Ceil(math.Sqrt(float64(n))))
		h := 1 / float64(width+1)
		drag := friction / math.Sqrt(float64(n))
		x, lower, upper, load := make([]float64, n), cycle(n, -0.4), cycle(n, 0.5), make([]float64, n)
		for i := range x {
			wave := math.Sin(2*math.Pi*h*float64(i%width+1)+0.3) * math.Sin(math.Pi*h*float64(i/width+1))
			x[i] = min(max(wave-min(max(wave, -friction), friction), lower[i]), upper[i])
		}
		laplacian(width, x, load)
		for i, v := range x {
			if load[i] += drag * sign(v); v == 0 {
				load[i] += drag * uniform(rng, -0.9, 0.9)
			} else if v == lower[i] || v == upper[i] {
				load[i] += math.Copysign(10*h*h*uniform(rng, 0.5, 1), v)
			}
		}
		f := func(x, g []float64) float64 {
			laplacian(width, x, g)
			sum := 0.0
			for i, v := range x {
				sum += v*(g[i]/2-load[i]) + drag*math.Abs(v)
				g[i] += drag*sign(v) - load[i]
			}
			return sum
		}
		return convexWithMinimizer(bundle.Func(f), cycle(n, 0.1), x).within(lower, upper)
	}
}

// laplacian writes Lx for a grid with rows of the given width, and zeros around it.
func laplacian(width int, x, out []float64) {
	for first := 0; first < len(x); first += width {
		for i := first; i < min(first+width, len(x)); i++ {
			out[i] = 4 * x[i]
			if i > first {
				out[i] -= x[i-1]
				out[i-1] -= x[i]
			}
			if first > 0 {
				out[i] -= x[i-width]
				out[i-width] -= x[i]
			}
		}
	}
}
