package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// checkSymmetric compares two updates and some products with gonum, and across
// instruction sets and threads.
func checkSymmetric(t require.TestingT, n, count int, threads ...int) {
	const scale, largest = 0.7, 5 // no entry exceeds largest
	u, src := randomVectors(1, 4, n), randomVectors(2, count, n)
	dense := mat.NewSymDense(n, nil)
	for i := range n {
		dense.SetSym(i, i, scale)
	}
	dense.RankTwo(dense, 1, mat.NewVecDense(n, u[0]), mat.NewVecDense(n, u[1]))
	dense.RankTwo(dense, 1, mat.NewVecDense(n, u[2]), mat.NewVecDense(n, u[3]))
	want := []float64{dense.Trace()}
	for _, x := range src {
		var y mat.VecDense
		y.MulVec(dense, mat.NewVecDense(n, x))
		want = append(want, y.RawVector().Data...)
	}
	requireReproducible(t, func() []float64 {
		m, dst := NewSymmetric(n), randomVectors(3, count, n)
		m.SetIdentity(scale)
		m.Update(u[0], u[1])
		m.Update(u[2], u[3])
		trace := m.Trace()
		m.Mul(dst, src)
		got := append([]float64{trace}, slices.Concat(dst...)...)
		require.InDeltaSlice(t, want, got, largest*roundoff(n+4))
		return got
	}, threads...)
}

func TestSymmetric(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkSymmetric(t, rapid.IntRange(1, 70).Draw(t, "n"), rapid.IntRange(0, 2*maxBatch+1).Draw(t, "vectors"), 0)
	})
}

func TestSymmetricOnAnyThreads(t *testing.T) {
	for _, n := range []int{363, 1300} {
		checkSymmetric(t, n, 3, 1, 5)
	}
}

func TestDeferringAnUpdateChangesNoBit(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for _, n := range []int{0, 1, 13, 400} {
			u, got, want := randomVectors(1, 4, n), randomVectors(2, 3, n), randomVectors(3, 3, n)
			lazy, eager := NewSymmetric(n), NewSymmetric(n)
			for k := range 3 {
				a := slices.Clone(u[k])
				lazy.Update(a, u[k+1])
				clear(a)
				eager.Update(u[k], u[k+1])
				eager.Mul(want[:1], u[:1])
				assert.Equal(t, eager.Trace(), lazy.Trace())
			}
			lazy.Mul(got, u[:3])
			for k := range want {
				eager.Mul(want[k:k+1], u[k:k+1])
				requireSameBits(t, want[k], got[k])
			}
		}
	})
}

func TestSymmetricIsExactlySymmetric(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		const n = 21
		m, u := NewSymmetric(n), randomVectors(1, 3, n)
		m.Update(u[0], u[1])
		m.Update(u[1], u[2])
		columns := randomVectors(2, n, n)
		for j := range columns {
			unit := make([]float64, n)
			unit[j] = 1
			m.Mul(columns[j:j+1], [][]float64{unit})
		}
		dense := mat.NewDense(n, n, slices.Concat(columns...))
		assert.True(t, mat.Equal(dense, dense.T()))
	})
}

func TestSetIdentityForgetsNaN(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		m, bad, y := NewSymmetric(11), slices.Repeat([]float64{math.NaN()}, 11), randomVectors(1, 2, 11)
		m.Update(bad, bad)
		m.Mul(y[:1], [][]float64{bad})
		m.Update(bad, bad)
		assert.True(t, math.IsNaN(m.Trace()))
		m.SetIdentity(1)
		m.Mul(y[:1], y[1:])
		assert.Equal(t, y[1], y[0])
	})
}

func TestSymmetricBytes(t *testing.T) {
	for _, n := range []int{8, 100, 1001} {
		m := NewSymmetric(n)
		assert.InEpsilon(t, 8*(len(m.entries)+len(m.a)+len(m.b)+len(m.x)+len(m.y)), SymmetricBytes(n), 0.1)
	}
	assert.InEpsilon(t, 4.0*math.MaxInt*math.MaxInt, SymmetricBytes(math.MaxInt), 1e-6)
}
