// Package kernel holds the dense vector and matrix operations that dominate
// the solver's own time.
package kernel
