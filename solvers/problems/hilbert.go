package problems

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// hilbertTransformDim is the size from which two Fourier transforms cost less
// than n inner products.
const hilbertTransformDim = 400

// hilbert is the Hilbert matrix of order n, stored as 1, 1/2, …, 1/(2n − 1).
type hilbert []float64

func newHilbert(n int) hilbert {
	return tabulate(2*n-1, func(k int) float64 { return 1 / float64(k+1) })
}

func (h hilbert) row(i int) []float64 { return h[i : i+(len(h)+1)/2] }

// newMxhilb builds max_i |Σ_j x_j/(i + j − 1)|.
func newMxhilb(n int) Problem {
	h := newHilbert(n)
	largestRow := h.largestRow
	if n >= hilbertTransformDim {
		largestRow = h.largestRowByTransform()
	}
	f := func(x, g []float64) float64 {
		row := h.row(largestRow(x, g))
		product := floats.Dot(row, x)
		floats.ScaleTo(g, sign(product), row)
		return math.Abs(product)
	}
	return Problem{Oracle: bundle.Func(f), Start: cycle(n, 1), Minimizer: make([]float64, n), Convex: true}
}

// newL1hilb builds Σ_i |Σ_j x_j/(i + j − 1)|.
func newL1hilb(n int) Problem {
	h := newHilbert(n)
	f := func(x, g []float64) float64 {
		sum := 0.0
		for i := range x {
			product := floats.Dot(h.row(i), x)
			sum += math.Abs(product)
			floats.AddScaled(g, sign(product), h.row(i))
		}
		return sum
	}
	return Problem{Oracle: bundle.Func(f), Start: cycle(n, 1), Minimizer: make([]float64, n), Convex: true}
}

// largestRow returns the index of the entry of Hx of largest magnitude.
func (h hilbert) largestRow(x, scratch []float64) int {
	for i := range scratch {
		scratch[i] = floats.Dot(h.row(i), x)
	}
	return largestMagnitude(scratch)
}

// largestRowByTransform returns largestRow in O(n log n): Hx is a slice of the
// convolution of h with x reversed.
func (h hilbert) largestRowByTransform() func(x, scratch []float64) int {
	type workspace struct {
		fft      *fourier.FFT
		signal   []float64
		spectrum []complex128
	}
	size := 1 << bits.Len(uint(len(h)-1))
	pool := newPool(func() *workspace {
		return &workspace{fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)}
	})
	padded := make([]float64, size)
	floats.ScaleTo(padded[:len(h)], 1/float64(size), h)
	kernel := fourier.NewFFT(size).Coefficients(nil, padded)

	return func(x, _ []float64) int {
		w := pool.get()
		defer pool.put(w)
		n := len(x)
		for i, v := range x {
			w.signal[n-1-i] = v
		}
		clear(w.signal[n:])
		cmplxs.Mul(w.fft.Coefficients(w.spectrum, w.signal), kernel)
		return largestMagnitude(w.fft.Sequence(w.signal, w.spectrum)[n-1 : 2*n-1])
	}
}
