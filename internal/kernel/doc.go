// Package kernel holds the dense vector and matrix operations that dominate
// the solver's own time. They exist because gonum's work on one or two vectors
// at a time, so that a chain of them reads the same memory again and again;
// the benchmarks measure the difference.
//
// Every result has the same bits in AVX-512, AVX2, NEON and portable Go (other
// processors, or -tags purego), for any alignment and any number of threads:
// all use fused multiply-adds, eight lanes, and blocks fixed by the length
// alone. The price is that a processor with no fused multiply-add emulates it,
// slowly. In products, NaN and Inf propagate, even through a zero coefficient.
//
// Lengths that do not match cause a panic. Two vectors must be the same or
// disjoint.
package kernel

//go:generate go run -C asm . -pkg kernel -out ../routines_amd64.s -stubs ../routines_amd64.go
