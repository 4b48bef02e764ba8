// Package noise makes an exact oracle inexact, reproducibly.
//
// A [Model] is a value that describes the errors. Its Wrap method returns the
// noisy oracle of one run. [N0] to [N4] are the models of the InexactLMBM
// paper. [Gaussian], [Relative], [Bias], [Rounding], [FiniteDifference],
// [Minibatch] and [OnDemand] imitate other sources of error, and a [Chain]
// composes models.
//
// The wrapped oracles allocate only at their first evaluation. They pass on the
// errors and non-finite values of the oracle inside, which may overwrite x.
package noise
