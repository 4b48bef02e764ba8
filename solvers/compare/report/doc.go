// Package report turns [compare.Results] into figures and tables for a paper.
//
// [Write] saves them all, with one self-contained report.html. [Figures] and
// [Tables] return them one by one, and a [Figure] can be made from any curves.
// Names stay text in every format.
package report
