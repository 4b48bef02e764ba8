// Package problems holds nonsmooth test problems with their starting points
// and optimal values.
//
// [New] makes one problem by name and size, and [Set] a set by name. [Paper]
// and [Convex] are the standard large-scale sets, [Classics] the small problems
// of the literature, and [Applied] generated fits, duals and other models. A
// [Disguise] shifts, rotates and scales any problem. [Tuning] and [HeldOut] are
// two halves, one to tune a method on and one to judge it on. [Set] also has
// such halves of large sparse problems, and of fits for minibatches.
//
// Every oracle is deterministic, safe for concurrent use, leaves x unchanged
// and does not allocate. It expects x and g to have the problem's dimension.
package problems
