package problems

import "slices"

// largeFamilies have no sizes of their own: the halves below give them.
var largeFamilies = []family{
	generated("sparse-lasso", 1, sparseLimit, nil, newSparseLasso),
	generated("sparse-lad", 1, sparseLimit, nil, newSparseMedianFit),
	generated("sparse-quantile", 1, sparseLimit, nil, newSparseQuantileFit),
	generated("sparse-logistic", 1, sparseLimit, nil, newSparseLogistic),
	generated("sparse-hinge", 1, sparseLimit, nil, newSparseHinge),
	generated("sparse-svm", 1, sparseLimit, nil, newSparseSVM),
	generated("multiclass-hinge", 4, sparseLimit, nil, newMulticlassHinge),
	generated("tv-image", 2, sparseLimit, nil, newImageVariation),
	generated("trend-filter", 3, sparseLimit, nil, newTrendFilter),
	generated("sparse-assignment-dual", 2, sparseLimit, nil, newSparseAssignmentDual),
	generated("sparse-transport-dual", 2, sparseLimit, nil, newSparseTransportDual),
	generated("p-median-dual", 2, sparseLimit, nil, newMedianDual),
	generated("flow-dual", 2, sparseLimit, nil, newFlowDual),
	generated("robust-phase", 1, sparseLimit, nil, newRobustPhase),
	generated("robust-low-rank", 3, sparseLimit, nil, newRobustLowRank),
}

// member is a problem of a set, by the arguments of New.
type member struct {
	name string
	n    int
}

var (
	largeTuning = []member{
		{"sparse-lasso", 2000},
		{"sparse-lasso", 20000},
		{"sparse-lad", 2000},
		{"sparse-hinge", 2000},
		{"sparse-hinge", 10000},
		{"tv-denoise", 10000},
		{"trend-filter", 2000},
		{"sparse-assignment-dual", 2000},
		{"sparse-assignment-dual", 5000},
		{"sparse-transport-dual", 3000},
		{"sparse-transport-dual", 8000},
		{"robust-phase", 2048},
		{"maxq", 2000},
		{"ferrier1", 2000},
		{"ferrier2", 2000},
		{"sparse-lasso_stretch1e06_seed1", 2000},
		{"sparse-hinge_stretch10000_seed2", 2000},
		{"sparse-assignment-dual_stretch1e06_seed3", 2000},
		{"sparse-lad_shift100_seed4", 2000},
	}
	largeHeldOut = []member{
		{"sparse-logistic", 2000},
		{"sparse-logistic", 10000},
		{"sparse-quantile", 2000},
		{"sparse-quantile", 5000},
		{"sparse-svm", 5000},
		{"multiclass-hinge", 2000},
		{"multiclass-hinge", 8000},
		{"tv-image", 4096},
		{"p-median-dual", 2000},
		{"p-median-dual", 5000},
		{"flow-dual", 2000},
		{"robust-low-rank", 2100},
		{"chained-lq", 20000},
		{"cb3-1", 5000},
		{"sparse-logistic_stretch1e06_seed5", 2000},
		{"tv-image_stretch10000_seed6", 2500},
		{"flow-dual_stretch1e06_seed7", 2000},
	}
)

// listed returns the function that builds a set from its members.
func listed(members ...[]member) func() []Problem {
	return func() []Problem {
		var set []Problem
		for _, m := range slices.Concat(members...) {
			p, _ := New(m.name, m.n) // a test builds every set
			set = append(set, p)
		}
		return set
	}
}
