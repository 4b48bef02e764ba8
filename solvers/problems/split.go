package problems

import "slices"

// The two halves. Problems that share a formula or data are in the same half,
// and those that also occur in Paper or Convex are in the first. colville1 and
// hs78 are in neither: they are unbounded below, so divergence would score well.
var (
	tuningNames = []string{
		"crescent", "cb2", "cb3", "lq", "mifflin1", "mifflin2-classic", "maxq-classic", "maxl",
		"mxhilb-classic", "l1hilb", "shor", "gill", "watson", "wong1", "spiral", "polak2",
		"bard", "oet5", "pbc1", "el-attar", "evd61", "filter", "shell-dual",
		"l1-fit", "quantile-raw", "hinge-l1", "tv-denoise", "max-eigenvalue",
		"assignment-dual", "transport-dual", "max-affine", "norm-plus-quadratic",
		"nesterov-rosenbrock1", "nesterov-max", "phase-retrieval",
	}
	heldOutNames = []string{
		"rosenbrock", "dem", "ql", "wolfe", "wf", "evd52", "rosen-suzuki", "polak6", "maxquad",
		"goffin", "steiner2", "wong2", "wong3", "polak3", "davidon2",
		"kowalik-osborne", "oet6", "exp", "pbc3", "osborne2", "transformer",
		"chebyshev-fit", "lad-collinear", "hinge-l2", "lasso", "spectral-norm",
		"set-cover-dual", "facility-dual", "weighted-l1", "max-quadratics",
		"nesterov-rosenbrock2", "nesterov-chain", "blind-deconvolution",
	}
)

// splitDisguises are dealt in turn to the problems of a half.
var splitDisguises = []Disguise{
	{Rotate: true, Shift: 10},
	{ScaleF: 1e8},
	{Shift: 1, ScaleX: 1e-6},
	{Rotate: true, ScaleX: 1e3, ScaleF: 1e-3},
	{Shift: 1000, Offset: 1e6},
	{ScaleF: 1e-6},
	{Rotate: true, Shift: 1, ScaleX: 1e8},
	{Stretch: 1e4},
	{Rotate: true, Shift: 100, ScaleX: 1e-3, ScaleF: 1e4, Offset: -1e5},
}

// largestDisguised keeps the costliest problems from running twice.
const largestDisguised = 50

// Tuning returns one half of [Classics] and [Applied], followed by a disguised
// copy of each problem with up to 50 variables. Choose a method's parameters on
// it, and report [HeldOut].
func Tuning() []Problem { return half(tuningNames) }

// HeldOut returns the half that [Tuning] leaves, with disguised copies too. It
// has the same kinds of problem, but no family in common.
func HeldOut() []Problem { return half(heldOutNames) }

func half(names []string) []Problem {
	plain := expand(slices.DeleteFunc(catalog(), func(f family) bool { return !slices.Contains(names, f.name) }))
	var copies []Problem
	for _, p := range plain {
		if p.Dim() <= largestDisguised {
			d := splitDisguises[len(copies)%len(splitDisguises)]
			d.Seed = uint64(len(copies))
			copies = append(copies, d.apply(p))
		}
	}
	return append(plain, copies...)
}
