// Package conformance checks parts, oracles and methods against the promises
// that the convergence proof needs. One line in a test does it:
//
//	func TestMine(t *testing.T) { conformance.Metric(t, Mine{}) }
//
// There is one call each for a [Metric], an [Aggregation], a [StepRule], a
// [Guess], a [StopRule], a [Locality] rule, a [Direction], a [Noise] model, an
// [Oracle] and a whole [Method]. [Secant] and [SameMetric] check a metric's
// formula. A [Monitor] checks the laws during a real run. A [Declaration] says what a
// method assumes and promises, and checks its results on problems with planted optima.
//
// Each law is a subtest. A failure names the law and its lemma, and prints a
// shrunk input as a Go literal, with the flags that replay it. The inputs come
// from [rapid], so -rapid.checks sets their number (100 by default) and
// -rapid.seed fixes them. [Histories], [Bundles], [Positions], [Functions],
// [Scenarios] and [Recipes] generate them, for laws of your own too.
//
// # Tolerances
//
// A law may be missed only by the rounding error of its own computation, so no
// tolerance depends on the scale of the input. With ε = 2⁻⁵², a sum of k terms
// whose absolute values add up to M is granted 64·k·ε·M. That covers β, the sum
// of the weights, the aggregate, the descent tests and the bounds on noise. The
// signs of β, η and λ get no tolerance.
//
// The kit cannot see how a metric computes, so it measures. An entry of D is
// granted
//
//	τ = 64·(n·ε·L + e + κ·e)
//
// where L is the largest ‖D‖ since the last reset, since an update cannot undo
// the rounding of earlier ones, and e is the largest difference seen between Dv
// and D(cv)/c for c near 1, which is pure rounding. The last term stands for
// the error in stored inner products, which is the same in every product:
// κ = e/(ε‖D‖), at most 2¹³, and κ·e is at most 1e-6·L. For a well-conditioned
// metric τ is near 1e-13·‖D‖. A product aᵀDb is granted τ‖a‖‖b‖, and φ and w are
// granted τ·(Σλ‖ξ‖)². In the first three well-scaled steps of a history the
// eigenvalues get no tolerance, so that a singular D fails.
//
// [Secant] and [SameMetric] grant τ + 1e-6·L, and follow a history only until a
// pair or D is ill-conditioned by more than 1e3.
//
// A finite difference is granted the gap between its one-sided quotients, which
// holds curvature and kinks, plus the rounding in f divided by the step.
package conformance
