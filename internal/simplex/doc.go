// Package simplex minimizes ½λᵀGλ + bᵀλ over λ ≥ 0, Σλ = 1, where G is the
// Gram matrix of a bundle's elements. This is the dual of a bundle method's
// direction subproblem. [Small] solves it in closed form for up to three
// elements, and [QP] by a warm-started active-set method for any number.
//
// Accuracy is measured by sᵢ = √Gᵢᵢ and S = Σλᵢsᵢ: rounding blurs the objective
// by about eps·S² and its ith partial derivative by eps·sᵢ·S. Every tolerance is
// a small multiple of these, so a huge element with little or no weight costs
// no accuracy, and scaling G and b together changes nothing.
package simplex
