// Package conformance checks parts, oracles and methods against the promises
// that the convergence proof needs.
package conformance
