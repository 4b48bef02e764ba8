package simplex

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// factor is the Cholesky factor L of a Gram matrix whose vectors come and go.
// Row i of L holds the coordinates of vector i in an orthonormal basis.
// Gonum's Cholesky cannot delete a row, and allocates to add one.
type factor struct {
	size      int
	packed    []float64 // the rows of L, end to end
	inverse   []float64 // 1/L[i][i]
	rotations []rotation
	deletions int // since the last reset; each adds rounding error
}

type rotation struct{ cos, sin float64 }

// reserve makes room for n vectors.
func (f *factor) reserve(n int) {
	f.packed = extend(f.packed, n*(n+1)/2)
	f.inverse = extend(f.inverse, n)
	f.rotations = extend(f.rotations, n)
}

func extend[T any](s []T, n int) []T { return slices.Grow(s, n-len(s))[:n] }

func (f *factor) reset() { f.size, f.deletions = 0, 0 }

func (f *factor) row(i int) []float64 { return f.packed[i*(i+1)/2:][:i+1] }

// accept makes row f.size, filled up to its diagonal, part of the factor.
func (f *factor) accept(pivot float64) {
	diagonal := math.Sqrt(pivot)
	f.row(f.size)[f.size] = diagonal
	f.inverse[f.size] = 1 / diagonal
	f.size++
}

// eliminate applies L⁻¹ to the first f.size entries of the next count rows.
// Each substitution is a chain of dependent steps, so together they run faster.
func (f *factor) eliminate(count int) {
	for i := range f.size {
		row, inverse := f.row(i)[:i], f.inverse[i]
		next := f.size * (f.size + 1) / 2
		for r := range count {
			x := f.packed[next:][:i+1]
			x[i] = (x[i] - kernel.Dot(row, x[:i])) * inverse
			next += f.size + r + 1
		}
	}
}

// forward overwrites x with L⁻¹x, of which x[:done] is there already.
func (f *factor) forward(x []float64, done int) {
	for i := done; i < len(x); i++ {
		x[i] = (x[i] - kernel.Dot(f.row(i)[:i], x[:i])) * f.inverse[i]
	}
}

// backward overwrites x with L⁻ᵀx.
func (f *factor) backward(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] *= f.inverse[i]
		kernel.Axpy(x[:i], -x[i], f.row(i)[:i])
	}
}

// delete removes vector j, and restores the triangle by Givens rotations.
func (f *factor) delete(j int) {
	for i := j + 1; i < f.size; i++ {
		from, to := f.row(i), f.row(i-1)
		copy(to[:j], from)
		carry := from[j]
		rotations := f.rotations[j : i-1]
		in, out := from[j+1:][:len(rotations)], to[j:][:len(rotations)]
		for m, r := range rotations {
			out[m] = r.cos*carry + r.sin*in[m]
			carry = r.cos*in[m] - r.sin*carry
		}
		diagonal := math.Sqrt(carry*carry + from[i]*from[i])
		inverse := 1 / diagonal
		to[i-1], f.inverse[i-1] = diagonal, inverse
		f.rotations[i-1] = rotation{carry * inverse, from[i] * inverse}
	}
	f.size--
	f.deletions++
}

// subtractFirst removes vector 0 after subtracting it from all the others.
func (f *factor) subtractFirst() {
	for i := 1; i < f.size; i++ {
		f.row(i)[0] -= f.packed[0]
	}
	f.delete(0)
}
