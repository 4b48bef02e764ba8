// Package steprule chooses the trial step along a direction and gives the
// verdict on it, serious or null (Steps 5 to 7 of Algorithm 1).
//
// [Constant] and [Polyhedral] evaluate once an iteration, which suffices with
// tilted elements. [LineSearch] and [WeakWolfe] evaluate until a step qualifies.
// [Extrapolating] searches only to lengthen a step. Each takes a
// monotone or nonmonotone [Descent] test.
package steprule
