package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// least returns the j < k with the least cost, and that cost. It does not hide a NaN.
func least(k int, cost func(j int) float64) (at int, lowest float64) {
	lowest = cost(0)
	for j := 1; j < k; j++ {
		if c := cost(j); c < lowest || math.IsNaN(c) {
			at, lowest = j, c
		}
	}
	return at, lowest
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func median(values []float64) float64 {
	slices.Sort(values)
	return stat.Quantile(0.5, stat.Empirical, values, nil)
}

// newClustering places k centres so that the mean loss between a point and its nearest is
// least. The points lie in k groups of unequal sizes, far enough apart that the middles
// of the groups are the minimizer. The centres start at points drawn at random.
func newClustering(misfit loss, middle func([]float64) float64) func(*rand.Rand, int) Problem {
	const spread, separation = 3, 2 // of the groups' centres; a group lies within ½ of its own
	return func(rng *rand.Rand, n int) Problem {
		k, dim := blocks(n, max(math.Cbrt(float64(n))-1, 2))
		var centres, points [][]float64
		var middles, start []float64
		for len(centres) < k {
			centre := scaledNormals(rng, dim, spread)
			if slices.ContainsFunc(centres, func(c []float64) bool { return floats.Distance(c, centre, math.Inf(1)) < separation }) {
				continue
			}
			group := make([][]float64, 5+2*rng.IntN(5))
			for i := range group {
				group[i] = tabulate(dim, func(c int) float64 { return centre[c] + uniform(rng, -0.5, 0.5) })
			}
			for c := range dim {
				middles = append(middles, middle(tabulate(len(group), func(i int) float64 { return group[i][c] })))
			}
			centres, points = append(centres, centre), append(points, group...)
		}
		for _, i := range rng.Perm(len(points))[:k] {
			start = append(start, points[i]...)
		}
		oracle := meanOf{len(points), func(i int, x, g []float64, weight float64) float64 {
			nearest, f := least(k, func(j int) (sum float64) {
				for c, v := range block(x, j, dim) {
					value, _ := misfit(v - points[i][c])
					sum += value
				}
				return sum
			})
			for c, v := range block(x, nearest, dim) {
				_, slope := misfit(v - points[i][c])
				g[nearest*dim+c] += weight * slope
			}
			return f
		}}
		return withMinimizer(oracle, start, middles)
	}
}

// newClusterwise fits k linear functions, of which each observation takes the one with
// the least loss. Each lies exactly on one of k planted functions.
func newClusterwise(misfit loss) func(*rand.Rand, int) Problem {
	const rowsPerCoefficient = 8
	return func(rng *rand.Rand, n int) Problem {
		k, dim := blocks(n, math.Sqrt(float64(n)))
		truth, rows := normals(rng, n), normalRows(rng, rowsPerCoefficient*n, dim)
		outputs := tabulate(len(rows), func(i int) float64 {
			rows[i][0] = 1
			return floats.Dot(rows[i], block(truth, i%k, dim))
		})
		oracle := meanOf{len(rows), func(i int, x, g []float64, weight float64) float64 {
			residual := func(j int) float64 { return floats.Dot(rows[i], block(x, j, dim)) - outputs[i] }
			nearest, _ := least(k, func(j int) float64 { return math.Abs(residual(j)) })
			value, slope := misfit(residual(nearest))
			floats.AddScaled(block(g, nearest, dim), weight*slope, rows[i])
			return value
		}}
		return withMinimizer(oracle, scaledNormals(rng, n, 0.1), truth)
	}
}
