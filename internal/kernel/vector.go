package kernel

import (
	"fmt"
	"slices"
	"sync/atomic"
	"unsafe"
)

const (
	lanes      = 8 // floats in a cache line, and partial sums in a dot product
	pageFloats = 512
)

// allocated counts long vectors, to start each at another offset in its page.
var allocated atomic.Uint32

// NewVector returns a zeroed vector of length n that starts on a cache line.
// The kernels accept any slice, and are fastest on these.
func NewVector(n int) []float64 {
	// The runtime starts large objects on a page, where the same index of
	// every vector would compete for one cache set. Go on by nine lines each.
	stagger := 0
	if n >= 3*pageFloats {
		stagger = int(allocated.Add(1)*9%(pageFloats/lanes)) * lanes
	}
	buffer := make([]float64, n+stagger+lanes-1)
	start := stagger + int(-uintptr(unsafe.Pointer(&buffer[0]))/8%lanes)
	return buffer[start : start+n : start+n]
}

// Dot returns a·b, on the calling goroutine. A [Pass] sums long vectors in
// blocks, so the last bits may differ.
func Dot(a, b []float64) float64 {
	checkLength(len(b), len(a))
	return dot(a, b)
}

// Axpy adds a·x to y, on the calling goroutine.
func Axpy(y []float64, a float64, x []float64) {
	checkLength(len(x), len(y))
	axpy(y, a, x)
}

// lengthError is the value of the panic on a length mismatch.
type lengthError struct{ got, want int }

func (e lengthError) Error() string {
	return fmt.Sprintf("kernel: length %d, want %d", e.got, e.want)
}

func checkLength(got, want int) {
	if got != want {
		panic(lengthError{got, want})
	}
}

// zeroed returns n zeros, in buffer's memory if they fit.
func zeroed(buffer []float64, n int) []float64 {
	if cap(buffer) < n {
		return NewVector(n)
	}
	clear(buffer[:n])
	return buffer[:n]
}

func ceilDiv(n, d int) int { return (n + d - 1) / d }
func roundUp(n, d int) int { return ceilDiv(n, d) * d }

// Sized returns n entries, in v's memory if they fit. Their values are left over.
func Sized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }
