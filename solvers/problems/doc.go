// Package problems holds nonsmooth test problems with their starting points
// and optimal values.
//
// [New] makes one problem by name and size. [Paper] and [Convex] are the
// standard large-scale sets.
//
// Every oracle is deterministic, safe for concurrent use, leaves x unchanged
// and does not allocate. It expects x and g to have the problem's dimension.
package problems
