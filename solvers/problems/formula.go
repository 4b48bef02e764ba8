package problems

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
)

// The small problems are written as formulas only, and differentiated by the
// complex step: f(x + ih·e_j) = f(x) + ih·∂f/∂x_j. The step is so short that h²
// underflows to zero. The derivative is then exact to rounding, and the real
// parts are the same for every j, so that all j take the same side of a kink.
const complexStep = 0x1p-600

// number is a value in its real part and h times a derivative in its imaginary
// part. Unlike gonum's dual numbers, it has arithmetic operators.
type number = complex128

// point holds x_1 … x_n from index 1, as the formulas are printed. It is passed
// by value, which keeps it off the heap.
type point [21]number

type formula func(x point) number

// residuals are the m functions at(x, 1) … at(x, m).
type residuals struct {
	m  int
	at func(x point, i int) number
}

func pointAt(x []float64) point {
	var p point
	for j, v := range x {
		p[j+1] = constant(v)
	}
	return p
}

func differentiate(f formula, p point, g []float64) float64 {
	for j := range g {
		p[j+1] += complexStep * 1i
		g[j] = imag(f(p)) / complexStep
		p[j+1] -= complexStep * 1i
	}
	return real(f(p)) // without a step, which would hide a division by zero
}

func (f formula) oracle() bundle.Func {
	return func(x, g []float64) float64 { return differentiate(f, pointAt(x), g) }
}

// largest is max_i |r_i|. Only the largest residual is differentiated.
func (r residuals) largest() bundle.Func {
	return func(x, g []float64) float64 {
		p := pointAt(x)
		top, active := 0.0, 1
		for i := 1; i <= r.m; i++ {
			if size := math.Abs(real(r.at(p, i))); size > top || math.IsNaN(size) {
				top, active = size, i
			}
		}
		return differentiate(func(p point) number { return abs(r.at(p, active)) }, p, g)
	}
}

// total is Σ |r_i|.
func (r residuals) total() bundle.Func {
	return formula(func(x point) number {
		var sum number
		for i := 1; i <= r.m; i++ {
			sum += abs(r.at(x, i))
		}
		return sum
	}).oracle()
}

func constant(v float64) number { return complex(v, 0) }
func whole(i int) number        { return constant(float64(i)) }
func sq(z number) number        { return z * z }

func abs(z number) number {
	if real(z) < 0 {
		return -z
	}
	return z
}

// largest returns the first of its largest arguments, or a NaN among them.
func largest(top number, others ...number) number {
	for _, z := range others {
		if real(z) > real(top) || math.IsNaN(real(z)) {
			top = z
		}
	}
	return top
}

func exp(z number) number {
	e := math.Exp(real(z))
	return complex(e, e*imag(z))
}

func log(z number) number { return complex(math.Log(real(z)), imag(z)/real(z)) }

// power is z^p for z ≥ 0, with the subgradient 0 at zero.
func power(z number, p float64) number {
	if real(z) == 0 {
		return constant(math.Pow(0, p))
	}
	return exp(constant(p) * log(z))
}

func sin(z number) number {
	s, c := math.Sincos(real(z))
	return complex(s, c*imag(z))
}

func cos(z number) number {
	s, c := math.Sincos(real(z))
	return complex(c, -s*imag(z))
}

// hypot is √(a² + b²), with the subgradient 0 at the origin.
func hypot(a, b number) number {
	r := math.Hypot(real(a), real(b))
	if r == 0 {
		return 0
	}
	return complex(r, real(a)/r*imag(a)+real(b)/r*imag(b))
}
