// Package solvers minimizes nonsmooth, nonconvex functions whose values and
// subgradients may be noisy.
//
// [Minimize] is the entry point, and [Auto] is the method to start with.
// [InexactLMBM], [LMBM], [ProximalBundle], [InexactProximal] and [BFGS] are the
// methods of the literature. Each is a [Recipe] of parts for one shared loop, and
// each part can be replaced through a field.
package solvers
