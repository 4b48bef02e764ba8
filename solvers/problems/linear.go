package problems

import (
	"math"
	"math/rand/v2"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/polyhedron"
	"github.com/bundlekit/bundlekit/solvers"
)

// The problems with sparse linear constraints. Each draws a point and multipliers, and
// then a convex f that has the subgradient there which they call for.
var linearFamilies = []family{
	generated("simplex-l1", 2, unlimited, []int{10, 100, 1000}, newSimplexL1),
	generated("monotone-l1", 2, unlimited, []int{10, 100, 1000}, newMonotoneL1),
	generated("sparse-rows-l1", 2, unlimited, []int{10, 100, 1000}, newSparseRowsL1),
	generated("isotonic", 2, unlimited, []int{10, 100, 1000}, newIsotonic),
}

// randomRow has up to four normal entries, and its value at x as both sides.
func randomRow(rng *rand.Rand, x []float64) solvers.LinearConstraint {
	row := solvers.LinearConstraint{Value: normals(rng, min(4, len(x)))}
	for range row.Value {
		row.Index = append(row.Index, rng.IntN(len(x)))
	}
	row.Lower = rowValue(row, x)
	row.Upper = row.Lower
	return row
}

func rowValue(row solvers.LinearConstraint, x []float64) float64 { return polyhedron.Row(row).At(x) }

func addRow(v []float64, factor float64, row solvers.LinearConstraint) {
	polyhedron.Row(row).AddTo(v, factor)
}

// plantedL1 is Σ |a_iᵀx − b_i| over n random sparse rows, plus Σ w_j·|x_j − c_j|. It has
// the subgradient reaction at x, where about half of the terms vanish. The others are
// of the size spread. It overwrites reaction.
func plantedL1(rng *rand.Rand, x, reaction, start []float64, spread float64) Problem {
	n := len(x)
	terms := make([]solvers.LinearConstraint, n, 2*n) // each with its b as Lower
	for i := range terms {
		terms[i] = randomRow(rng, x)
		slope := uniform(rng, -0.8, 0.8)
		if i%2 == 0 {
			slope = math.Copysign(1, slope)
			terms[i].Lower -= slope * spread * rng.ExpFloat64()
		}
		addRow(reaction, -slope, terms[i])
	}
	for j, slope := range reaction {
		weight, centre := math.Abs(slope)+uniform(rng, 0.1, 1), x[j]
		if rng.IntN(2) == 0 {
			weight, centre = math.Abs(slope), x[j]-sign(slope)*spread*rng.ExpFloat64()
		}
		terms = append(terms, solvers.LinearConstraint{Index: []int{j}, Value: []float64{weight}, Lower: weight * centre})
	}
	return convexWithMinimizer(bundle.Func(func(x, g []float64) (sum float64) {
		for _, term := range terms {
			r := rowValue(term, x) - term.Lower
			sum += math.Abs(r)
			addRow(g, sign(r), term)
		}
		return sum
	}), start, x)
}

// newSimplexL1 has shares that sum to 1, of which half are zero.
func newSimplexL1(rng *rand.Rand, n int) Problem {
	x, total := convexWeights(rng, n, (n+1)/2), solvers.LinearConstraint{Value: cycle(n, 1), Lower: 1, Upper: 1}
	reaction := cycle(n, 0.5)
	for j, share := range x {
		if total.Index = append(total.Index, j); share == 0 {
			reaction[j] += uniform(rng, 0.1, 1)
		}
	}
	p := nonnegative(plantedL1(rng, x, reaction, cycle(n, 1/float64(n)), 1/float64(n)))
	p.LinearConstraints = []solvers.LinearConstraint{total}
	return p
}

// staircase returns the rows x_j ≤ x_{j+1}, a point that rises at a fifth of them, and
// the subgradient that makes it a minimizer.
func staircase(rng *rand.Rand, n int) (rows []solvers.LinearConstraint, x, reaction []float64) {
	x, reaction = cycle(n, -2), make([]float64, n)
	for j := range n - 1 {
		rows = append(rows, solvers.LinearConstraint{Index: []int{j, j + 1}, Value: []float64{1, -1}, Lower: math.Inf(-1)})
		if x[j+1] = x[j]; rng.IntN(5) == 0 {
			x[j+1] += 20 * rng.ExpFloat64() / float64(n)
		} else {
			addRow(reaction, -uniform(rng, 0.1, 1), rows[j])
		}
	}
	return rows, x, reaction
}

func newMonotoneL1(rng *rand.Rand, n int) Problem {
	rows, x, reaction := staircase(rng, n)
	p := plantedL1(rng, x, reaction, make([]float64, n), 1)
	p.LinearConstraints = rows
	return p
}

// newIsotonic is a weighted least-squares fit of a rising sequence.
func newIsotonic(rng *rand.Rand, n int) Problem {
	rows, x, reaction := staircase(rng, n)
	weights := tabulate(n, func(int) float64 { return uniform(rng, 0.5, 2) })
	data := tabulate(n, func(j int) float64 { return x[j] - reaction[j]/weights[j] })
	p := convexWithMinimizer(bundle.Func(func(x, g []float64) (sum float64) {
		for j, v := range x {
			g[j] = weights[j] * (v - data[j])
			sum += g[j] * (v - data[j]) / 2
		}
		return sum
	}), make([]float64, n), x)
	p.LinearConstraints = rows
	return p
}

// newSparseRowsL1 has n random rows: a tenth are equalities, and three tenths are active
// at their upper side. The others are ranges. The start violates many.
func newSparseRowsL1(rng *rand.Rand, n int) Problem {
	x, reaction := normals(rng, n), make([]float64, n)
	rows := make([]solvers.LinearConstraint, n)
	for i := range rows {
		switch rows[i] = randomRow(rng, x); {
		case i%10 == 0:
			addRow(reaction, rng.NormFloat64(), rows[i])
		case i%10 <= 3:
			rows[i].Lower = math.Inf(-1)
			addRow(reaction, -uniform(rng, 0.1, 1), rows[i])
		default:
			rows[i].Lower -= uniform(rng, 0.1, 5)
			rows[i].Upper += uniform(rng, 0.1, 5)
		}
	}
	p := plantedL1(rng, x, reaction, make([]float64, n), 1)
	p.LinearConstraints = rows
	return p
}
