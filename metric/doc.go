// Package metric provides the matrix D that turns an aggregate subgradient into
// a direction: limited memory ([LMBM], [LBFGS], [LSR1], [DiagonalLBFGS]), [Dense],
// [Diagonal] and scalar ([Proximal]).
//
// A metric of your own implements [Metric] and [State]. [Fast] and [Tracked] are
// optional, and only save time.
package metric
