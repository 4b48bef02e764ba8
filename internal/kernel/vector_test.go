package kernel

import (
	"math"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestNewVector(t *testing.T) {
	assert.Empty(t, NewVector(0))
	for _, n := range []int{1, 2, 7, 100, 1000, 5000, 300_000} {
		v := NewVector(n)
		assert.Len(t, v, n)
		assert.Equal(t, n, cap(v))
		assert.Zero(t, floats.Norm(v, 1))
		assert.Zero(t, uintptr(unsafe.Pointer(&v[0]))%64)
	}
}

func TestDotAndAxpy(t *testing.T) {
	for n := range 140 {
		requireReproducible(t, func() []float64 {
			v, checkFences := fenced(t, randomVectors(1, 2, n))
			product := Dot(v[0], v[1])
			require.InDelta(t, floats.Dot(v[0], v[1]), product, roundoff(n))
			want := floats.AddScaledTo(make([]float64, n), v[0], 0.3, v[1])
			Axpy(v[0], 0.3, v[1])
			checkFences()
			require.InDeltaSlice(t, want, v[0], roundoff(2))
			return append([]float64{product}, v[0]...)
		}, 0)
	}
}

func TestNonFiniteValuesPropagate(t *testing.T) {
	const n = 75
	eachSet(t, func(t *testing.T) {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for i := range n {
				v := randomVectors(1, 5, n)
				v[0][i], v[1][i] = bad, 1
				var p Pass
				out := make([]float64, 2)
				p.Dots(out, v[:2], v[1])
				p.Combine(v[2], []float64{1, 0}, v[1], v[0])
				p.Run()
				Axpy(v[3], 0, v[0])
				m := NewSymmetric(n)
				m.Mul(v[4:], v[:1])
				assert.InDeltaSlice(t, []float64{bad, bad}, []float64{out[0], Dot(v[0], v[1])}, 0)
				assert.InDelta(t, Dot(v[1], v[1]), out[1], roundoff(n), "the next row is untouched")
				assert.Equal(t, 1, floats.Count(math.IsNaN, v[2]))
				assert.Equal(t, 1, floats.Count(math.IsNaN, v[3]))
				assert.Equal(t, n, floats.Count(math.IsNaN, v[4]))
			}
		}
	})
}

func TestLengthMismatchPanics(t *testing.T) {
	two, three := make([]float64, 2), make([]float64, 3)
	list := func(vs ...[]float64) [][]float64 { return vs }
	for name, call := range map[string]func(*Pass){
		"Dot":          func(*Pass) { Dot(two, three) },
		"Axpy":         func(*Pass) { Axpy(two, 1, three) },
		"coefficients": func(p *Pass) { p.Combine(two, three, two, two) },
		"Combine row":  func(p *Pass) { p.Combine(two, two, two, three) },
		"Dots out":     func(p *Pass) { p.Dots(three, list(two, two), two) },
		"Dots row":     func(p *Pass) { p.Dots(two, list(two, three), two) },
		"Dots column":  func(p *Pass) { p.Dots(two, list(two), two, three) },
		"Copy":         func(p *Pass) { p.Copy(two, three) },
		"queue":        func(p *Pass) { p.Zero(two); p.Zero(three) },
		"Update a":     func(*Pass) { NewSymmetric(2).Update(three, two) },
		"Update b":     func(*Pass) { NewSymmetric(2).Update(two, three) },
		"Mul count":    func(*Pass) { NewSymmetric(2).Mul(list(two, two, two), list(two, two)) },
		"Mul dst":      func(*Pass) { NewSymmetric(2).Mul(list(three), list(two)) },
		"Mul src":      func(*Pass) { NewSymmetric(2).Mul(list(two), list(three)) },
	} {
		assert.PanicsWithError(t, "kernel: length 3, want 2", func() { call(new(Pass)) }, name)
	}
}
