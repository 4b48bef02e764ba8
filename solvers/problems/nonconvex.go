package problems

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Nonconvex applications, with many local minima. Each kind has a variant in either half.

var nonconvexTuning = []family{
	generated("k-means", 2, sampledLimit, []int{24, 125}, newClustering(squared, mean)),
	generated("clusterwise-l1", 2, sampledLimit, []int{20, 70}, newClusterwise(absolute)),
	generated("relu-l1", 2, sampledLimit, []int{36, 120}, newNetwork(absolute)),
	generated("robust-factors", 1, sampledLimit, []int{60, 200}, newFactorization(1, 0.1)),
	generated("capped-l1", 1, denseLimit, []int{40, 160}, newFoldedConcave(cappedL1)),
	generated("localization", 1, sampledLimit, []int{30, 120}, newLocalization(math.Sqrt, func(s float64) float64 { return 0.5 / math.Sqrt(s) })),
}

var nonconvexHeldOut = []family{
	generated("k-medians", 2, sampledLimit, []int{30, 100}, newClustering(absolute, median)),
	generated("clusterwise-l2", 2, sampledLimit, []int{24, 80}, newClusterwise(squared)),
	generated("relu-l2", 2, sampledLimit, []int{48, 144}, newNetwork(squared)),
	generated("robust-completion", 1, sampledLimit, []int{90, 240}, newFactorization(0.4, 0.02)),
	generated("mcp", 1, denseLimit, []int{50, 200}, newFoldedConcave(minimaxConcave)),
	generated("localization-squared", 1, sampledLimit, []int{40, 100}, newLocalization(func(s float64) float64 { return s }, func(float64) float64 { return 1 })),
}

// A loss returns its value and a slope at a residual.
type loss func(residual float64) (value, slope float64)

func absolute(r float64) (value, slope float64) { return math.Abs(r), sign(r) }

// meanOf is the mean of its terms, and a noise.FiniteSum.
type meanOf struct {
	terms int
	// term returns term i, and adds weight times its subgradient to g.
	term func(i int, x, g []float64, weight float64) float64
}

func (m meanOf) Evaluate(_ context.Context, x, g []float64) (f float64, _ error) {
	weight := 1 / float64(m.terms)
	for i := range m.terms {
		f += m.term(i, x, g, weight)
	}
	return weight * f, nil
}

// Terms returns the number of observations.
func (m meanOf) Terms() int { return m.terms }

// AddTerm evaluates one observation.
func (m meanOf) AddTerm(_ context.Context, i int, x, g []float64) (float64, error) {
	weight := 1 / float64(m.terms)
	return weight * m.term(i, x, g, weight), nil
}

// blocks splits n variables into equal blocks, of the smallest width that is at least
// the given one, or else into one.
func blocks(n int, least float64) (count, width int) {
	for width = min(int(math.Ceil(least)), n); n%width != 0; {
		width++
	}
	return n / width, width
}

func block(x []float64, j, width int) []float64 { return x[j*width : (j+1)*width] }

func scaledNormals(rng *rand.Rand, n int, deviation float64) []float64 {
	return tabulate(n, func(int) float64 { return deviation * rng.NormFloat64() })
}

// newNetwork fits Σ_j v_j·max(0, w_jᵀa) to a network of that form with a quarter fewer
// units. A block of x is v_j and then w_j, and the first entry of an input a is 1.
func newNetwork(misfit loss) func(*rand.Rand, int) Problem {
	const rowsPerWeight = 4
	return func(rng *rand.Rand, n int) Problem {
		units, width := blocks(n, max(math.Sqrt(float64(n)/2), 2))
		predict := func(x, a []float64) (y float64) {
			for j := range units {
				unit := block(x, j, width)
				y += unit[0] * max(floats.Dot(unit[1:], a), 0)
			}
			return y
		}
		teacher := scaledNormals(rng, n, 1/math.Sqrt(float64(width-1)))
		for j := range units {
			if teacher[j*width] = math.Copysign(1, teacher[j*width]); 4*j >= 3*units {
				teacher[j*width] = 0
			}
		}
		inputs := normalRows(rng, rowsPerWeight*n+20, width-1)
		outputs := tabulate(len(inputs), func(i int) float64 {
			inputs[i][0] = 1
			return predict(teacher, inputs[i])
		})
		oracle := meanOf{len(inputs), func(i int, x, g []float64, weight float64) float64 {
			value, slope := misfit(predict(x, inputs[i]) - outputs[i])
			for j := range units {
				unit, slopes := block(x, j, width), block(g, j, width)
				if z := floats.Dot(unit[1:], inputs[i]); z > 0 {
					slopes[0] += weight * slope * z
					floats.AddScaled(slopes[1:], weight*slope*unit[0], inputs[i])
				}
			}
			return value
		}}
		return withMinimizer(oracle, scaledNormals(rng, n, 1/math.Sqrt(float64(width))), teacher)
	}
}

// newFactorization fits XXᵀ in the L1 norm to a share of the entries of a matrix of that
// form. Where there are enough of them, a share of those are gross outliers.
func newFactorization(observed, outliers float64) func(*rand.Rand, int) Problem {
	const fewEntries = 12 // in a row, for each column of X
	type entry struct {
		i, j  int
		value float64
	}
	return func(rng *rand.Rand, n int) Problem {
		rows, rank := blocks(n, math.Sqrt(float64(n)/15))
		truth := normals(rng, n)
		for i := range rows { // The columns differ in size by a factor of 3.
			floats.Mul(block(truth, i, rank), graded(rank, 3))
		}
		var entries []entry
		for i := range rows {
			for j := range i + 1 {
				e := entry{i, j, floats.Dot(block(truth, i, rank), block(truth, j, rank))}
				if rows < fewEntries*rank || i == j {
					entries = append(entries, e)
				} else if rng.Float64() < observed {
					if rng.Float64() < outliers {
						e.value += 5 * rng.NormFloat64()
					}
					entries = append(entries, e)
				}
			}
		}
		oracle := meanOf{len(entries), func(k int, x, g []float64, weight float64) float64 {
			e := entries[k]
			u, v := block(x, e.i, rank), block(x, e.j, rank)
			value, slope := absolute(floats.Dot(u, v) - e.value)
			floats.AddScaled(block(g, e.i, rank), weight*slope, v)
			floats.AddScaled(block(g, e.j, rank), weight*slope, u)
			return value
		}}
		return withMinimizer(oracle, normals(rng, n), truth)
	}
}

// cappedL1 and minimaxConcave (Zhang 2010) have the slope 1 at zero, and are ½ beyond 1.
func cappedL1(t float64) (value, slope float64) {
	if math.Abs(t) > 0.5 {
		return 0.5, 0
	}
	return absolute(t)
}

func minimaxConcave(t float64) (value, slope float64) {
	if math.Abs(t) > 1 {
		return 0.5, 0
	}
	return math.Abs(t) - t*t/2, sign(t) - t
}

// newFoldedConcave is least squares with fewer rows than correlated columns, and a penalty
// that levels off. A fifth of the coefficients are not zero, and fit the data exactly.
func newFoldedConcave(penalty loss) func(*rand.Rand, int) Problem {
	const correlation, weight = 0.7, 0.2
	return func(rng *rand.Rand, n int) Problem {
		rows, truth := normalRows(rng, n/2+8, n), make([]float64, n)
		for _, row := range rows {
			for j := 1; j < n; j++ {
				row[j] = correlation*row[j-1] + math.Sqrt(1-correlation*correlation)*row[j]
			}
		}
		for _, j := range rng.Perm(n)[:n/5+1] {
			truth[j] = math.Copysign(uniform(rng, 1.5, 3), rng.NormFloat64())
		}
		fit := &linearModel{rows: rows, offsets: offsetsFor(rows, truth, make([]float64, len(rows))), loss: squared}
		oracle := meanOf{1, func(_ int, x, g []float64, _ float64) float64 {
			f, _ := fit.Evaluate(context.Background(), x, g) // cannot fail
			for j, t := range x {
				value, slope := penalty(t)
				f, g[j] = f+weight*value, g[j]+weight*slope
			}
			return f
		}}
		return withMinimizer(oracle, make([]float64, n), truth)
	}
}

// newLocalization places sensors in the plane, from exact measurements between neighbours
// and to a few anchors. A measurement is a function of the squared distance, given with its
// derivative. The loss is L1. If n is odd, the last sensor has one coordinate known.
func newLocalization(measure, derivative func(square float64) float64) func(*rand.Rand, int) Problem {
	const side, neighbours = 4, 12
	type edge struct {
		i, j  int
		value float64
	}
	return func(rng *rand.Rand, n int) Problem {
		sensors := (n + 1) / 2
		nodes := sensors + 3 + sensors/10
		places := tabulate(2*nodes, func(int) float64 { return uniform(rng, -side/2, side/2) })
		offset := func(x []float64, e edge) (d [2]float64, square float64) {
			at := func(k int) float64 {
				if k < n {
					return x[k]
				}
				return places[k]
			}
			d = [2]float64{at(2*e.i) - at(2*e.j), at(2*e.i+1) - at(2*e.j+1)}
			return d, d[0]*d[0] + d[1]*d[1]
		}
		var edges []edge
		for i := range sensors {
			for j := i + 1; j < nodes; j++ {
				if _, square := offset(places, edge{i: i, j: j}); nodes <= neighbours || square < side*side*neighbours/(2*float64(nodes)) {
					edges = append(edges, edge{i, j, measure(square)})
				}
			}
		}
		oracle := meanOf{len(edges), func(k int, x, g []float64, weight float64) float64 {
			e := edges[k]
			d, square := offset(x, e)
			value, slope := absolute(measure(square) - e.value)
			for c := 0; c < 2 && square > 0; c++ {
				pull := 2 * weight * slope * derivative(square) * d[c]
				if 2*e.i+c < n {
					g[2*e.i+c] += pull
				}
				if 2*e.j+c < n {
					g[2*e.j+c] -= pull
				}
			}
			return value
		}}
		return withMinimizer(oracle, normals(rng, n), places[:n:n])
	}
}
