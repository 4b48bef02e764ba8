package solvers

// Result is the outcome of a run.
type Result struct {
	// X is the lowest point evaluated. With ValueNoise declared, or Noise found, the
	// lowest value is only the luckiest draw, and X is the method's best estimate instead,
	// unless the run ends early and the declared bound shows that estimate to be worse.
	// With constraints it is the lowest feasible point once each violation is charged
	// for, so it does not exploit the tolerance. If there is none, see [Infeasible].
	X []float64
	F float64 // what the oracle returned at X
	// Subgradient is what the oracle returned with F. It is nil if there was no
	// evaluation, or if X is the estimate of a method that gave none.
	Subgradient []float64
	Evaluations int
	Status      Status
	Reason      string  // why the run ended, in one sentence for a user
	Noise       float64 // the bound on the error in f that the method found by itself, or 0
	// Warnings name what went wrong without ending the run, one sentence each.
	Warnings []string

	// LowerBound bounds the minimum under [Settings.Convex], and is −Inf if nothing does. It
	// is the least value, within the bounds, of a combination of the run's linearizations.
	// Where x_i has no bound, it assumes a minimizer within max(|X_i|, |X_i − x0_i|, ρ/G_i) of
	// X_i. G_i is the largest |g_i| seen, and ρ lets one subgradient fall by about |F|.
	LowerBound float64

	// Violation is the largest violation of a constraint at X.
	Violation float64
	// Multipliers estimates, for the Inequalities, the Equalities and the LinearConstraints
	// in turn, the y that make X stationary for f + Σ y_k·c_k in the box. A linear row's is
	// positive at its upper side. If the run has converged, they prove it. It is nil
	// without constraints.
	Multipliers []float64
	// Primal is a convex combination of the solutions from [Settings.Primal], or nil if
	// they are unknown, as those replayed from a checkpoint are. If the run has converged, the
	// weights are those of the final aggregate. Otherwise they are those that gave the best lower
	// bound on f around X, among the run's aggregates and other combinations of its subgradients.
	Primal []float64

	Iterations   int
	Stationarity Stationarity // at the last centre; zero for a foreign method
}

// Stationarity holds the measures behind a claim of convergence. If f is convex
// and exact, f(z) ≥ f(x) − Error − UntiltedNorm·‖z − x‖ for the centre x and all z.
type Stationarity struct {
	W            float64 // w = ξ̃ᵀDξ̃ + 2β̃
	Norm         float64 // ‖ξ̃‖
	Locality     float64 // β̃
	UntiltedNorm float64 // the norm of the same combination of untilted subgradients
	Error        float64 // the linearization error of that combination
}
