// Package aggregation chooses the convex combination of bundle elements that
// becomes the aggregate (ξ̃, β̃), by minimizing
//
//	φ(λ) = (Σ λ_j ξ_j)ᵀ D (Σ λ_j ξ_j) + 2 Σ λ_j β_j
//
// over the simplex: on two elements ([TwoPoint]), on three ([ThreePoint], Step 8
// of Algorithm 1) or on the whole bundle ([Full]). A rule returns weights only.
// The solver checks them and forms the combination.
package aggregation
