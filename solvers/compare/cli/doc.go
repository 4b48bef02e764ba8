// Package cli is the bundlekit command: list, solve, compare and report.
//
// A program that calls [Main] gets the same command, with its own methods,
// problems, parts and noise models beside the built-in ones.
package cli
