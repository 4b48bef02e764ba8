// Package bridge connects bundlekit with gonum's optimize package, in both
// directions.
//
// [Oracle] makes a gonum problem an oracle, and [Problem] does the reverse.
// [Optimizer] runs any method of this toolkit under [optimize.Minimize], and
// [Baseline] runs one of gonum's methods under [solvers.Minimize].
package bridge
