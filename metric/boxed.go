package metric

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Boxed is an optional interface for a State with which the loop can keep to bounds
// by itself. With a State that is neither Boxed nor [Scalar], the loop sees no bounds,
// and minimizes f reflected at them.
type Boxed interface {
	// Complete solves d = −(D + shift·I)·p, where d is given at the held variables and
	// p at the others. The list is ascending, and changes little between most calls.
	Complete(d, p []float64, held []int, shift float64)
}

// Scalar is an optional interface for a State that is always a multiple of I. It does
// the work of [Boxed], and makes aggregation over the whole bundle faster under bounds.
type Scalar interface {
	// Multiple returns D_11.
	Multiple() float64
}

func (m *proximalState) Multiple() float64 { return 1 / m.weight }

func (m *diagonalState) Complete(d, p []float64, held []int, shift float64) {
	for i, entry := range m.entries {
		if len(held) > 0 && held[0] == i {
			p[i], held = -d[i]/(entry+shift), held[1:]
		} else {
			d[i] = -(entry + shift) * p[i]
		}
	}
}

// block is a small system with a principal submatrix of D.
type block struct {
	entries, factor []float64 // the upper triangle counts
	right           []float64
}

// reset makes room for a system of order k.
func (b *block) reset(k int) {
	b.entries, b.factor, b.right = resize(b.entries, k*k), resize(b.factor, k*k), resize(b.right, k)
}

// solve overwrites the right side with the solution. Where rounding has left the
// matrix indefinite, it raises the diagonal until it is not.
func (b *block) solve() {
	k := len(b.right)
	for margin := 0.0; margin < 1; margin = max(100*margin, 0x1p-50) {
		copy(b.factor, b.entries)
		for r := range k {
			b.factor[r*k+r] *= 1 + margin
		}
		if factor, ok := lapack64.Potrf(blas64.Symmetric{N: k, Stride: k, Data: b.factor, Uplo: blas.Upper}); ok {
			right := blas64.Vector{N: k, Inc: 1, Data: b.right}
			blas64.Trsv(blas.Trans, factor, right)
			blas64.Trsv(blas.NoTrans, factor, right)
			return
		}
	}
	b.right[0] = math.NaN()
}
