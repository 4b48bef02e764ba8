package problems

import (
	"hash/crc64"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// denseLimit is the largest size of a family whose data grows with n².
const denseLimit = 3000

var (
	appliedSizes  = []int{5, 15, 40, 100, 300}
	costlySizes   = []int{5, 15, 40, 100}
	spectralSizes = []int{5, 15, 30, 60}
)

var appliedFamilies = []family{
	generated("l1-fit", 4, denseLimit, appliedSizes, newL1Fit),
	generated("chebyshev-fit", 1, denseLimit, appliedSizes, newChebyshevFit),
	generated("quantile-raw", 4, denseLimit, appliedSizes, newRawQuantileFit),
	generated("lad-collinear", 4, denseLimit, appliedSizes, newCollinearFit),
	generated("hinge-l1", 1, denseLimit, appliedSizes, newHingeL1),
	generated("hinge-l2", 1, denseLimit, appliedSizes, newHingeL2),
	generated("lasso", 1, denseLimit, appliedSizes, newLasso),
	generated("tv-denoise", 2, unlimited, appliedSizes, newTotalVariation),
	generated("max-eigenvalue", 1, denseLimit, spectralSizes, newMaxEigenvalue),
	generated("spectral-norm", 1, denseLimit, spectralSizes, newSpectralNorm),
	generated("assignment-dual", 3, denseLimit, appliedSizes, newAssignmentDual),
	generated("transport-dual", 2, denseLimit, appliedSizes, newTransportDual),
	generated("set-cover-dual", 3, unlimited, appliedSizes, newSetCoverDual),
	generated("facility-dual", 3, denseLimit, appliedSizes, newFacilityDual),
	generated("max-affine", 1, denseLimit, appliedSizes, newMaxAffine),
	generated("weighted-l1", 1, unlimited, appliedSizes, newWeightedL1),
	generated("max-quadratics", 1, denseLimit, appliedSizes, newMaxQuadratics),
	generated("norm-plus-quadratic", 2, unlimited, appliedSizes, newNormPlusQuadratic),
	generated("phase-retrieval", 1, denseLimit, costlySizes, newPhaseRetrieval),
	generated("blind-deconvolution", 2, denseLimit, costlySizes, newBlindDeconvolution),
	{"nesterov-max", 1, unlimited, []int{5, 40, 300}, newNesterovMax},
	{"nesterov-chain", 2, 52, []int{5, 10, 20}, newNesterovChain},
	{"nesterov-rosenbrock1", 2, unlimited, []int{2, 3, 5}, newNesterovRosenbrock(nesterovRosenbrock1)},
	{"nesterov-rosenbrock2", 2, unlimited, []int{2, 3, 5}, newNesterovRosenbrock(nesterovRosenbrock2)},
}

// generated is a family whose random data is fixed by its name and size.
func generated(name string, minDim, maxDim int, sizes []int, build func(rng *rand.Rand, n int) Problem) family {
	return family{name, minDim, maxDim, sizes, func(n int) Problem {
		seed := crc64.Checksum([]byte(name), crc64.MakeTable(crc64.ISO))
		return build(rand.New(rand.NewPCG(seed, uint64(n))), n)
	}}
}

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func normals(rng *rand.Rand, n int) []float64 {
	return tabulate(n, func(int) float64 { return rng.NormFloat64() })
}

func normalRows(rng *rand.Rand, m, n int) [][]float64 {
	rows := make([][]float64, m)
	for i := range rows {
		rows[i] = normals(rng, n)
	}
	return rows
}

// graded returns n values that fall geometrically from 1 to 1/ratio.
func graded(n int, ratio float64) []float64 {
	return tabulate(n, func(i int) float64 { return math.Pow(ratio, -float64(i)/float64(max(1, n-1))) })
}

// convexWeights returns m weights that sum to 1. The first active are positive.
func convexWeights(rng *rand.Rand, m, active int) []float64 {
	weights := make([]float64, m)
	for i := range active {
		weights[i] = uniform(rng, 0.2, 1)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// balance makes the least change to the rows after which Σ weights_i·rows_i
// plus rest is zero; a nil rest is zero. With the multipliers of a chosen point
// as weights, this is the optimality condition that makes the point a minimizer.
func balance(rows [][]float64, weights, rest []float64) {
	excess := make([]float64, len(rows[0]))
	copy(excess, rest)
	for i, row := range rows {
		floats.AddScaled(excess, weights[i], row)
	}
	square := floats.Dot(weights, weights)
	for i, row := range rows {
		floats.AddScaled(row, -weights[i]/square, excess)
	}
}

// offsetsFor returns the b for which rows·x − b is the given residual.
func offsetsFor(rows [][]float64, x, residual []float64) []float64 {
	return tabulate(len(rows), func(i int) float64 { return floats.Dot(rows[i], x) - residual[i] })
}
