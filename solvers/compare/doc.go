// Package compare runs methods × problems × noise × seeds on all cores, and
// analyses the outcome.
//
// [Run] takes a [Grid] and returns [Results], one [Row] a run. It counts
// evaluations itself and scores the true f at the returned point. With a folder
// it saves each row as the run ends, resumes after any interruption, and can run
// one [Shard] of the grid. [Load] reads and merges such folders, and tables of
// other solvers' results.
//
// Results give a summary, performance and data profiles, convergence and
// accuracy curves, and a paired test. Package report draws them.
package compare
