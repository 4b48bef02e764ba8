package solvers_test

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
)

// hardInput is a problem as a user might bring it: in raw units, from a poor start,
// or with a steep penalty.
type hardInput struct {
	name   string
	oracle bundle.Func
	start  []float64
	best   float64
}

type loss func(r float64) (value, derivative float64)

func squared(r float64) (float64, float64) { return r * r, 2 * r }

func pinball(tau float64) loss {
	return func(r float64) (float64, float64) {
		if r > 0 {
			return (1 - tau) * r, 1 - tau
		}
		return -tau * r, -tau
	}
}

func huber(r float64) (float64, float64) {
	if math.Abs(r) < 1 {
		return r * r / 2, r
	}
	return math.Abs(r) - 0.5, math.Copysign(1, r)
}

// polynomialFit fits powers of t_i = first + spacing·i, from 0, to the exact data y(i).
func polynomialFit(name string, l loss, degree, points int, first, spacing float64, y func(i float64) float64) hardInput {
	return hardInput{name: name, start: make([]float64, degree+1), oracle: func(x, g []float64) (f float64) {
		for i := range points {
			t, r := first+spacing*float64(i), 0.0
			for k := degree; k >= 0; k-- {
				r = r*t + x[k]
			}
			value, derivative := l(r - y(float64(i)))
			for k := range degree + 1 {
				g[k] += derivative
				derivative *= t
			}
			f += value
		}
		return f
	}}
}

func identity(i float64) float64 { return i }

// padded adds variables up to n, each with a term of its own that is least at 0.
func (in hardInput) padded(n int, l loss, from float64) hardInput {
	inner, own := in.oracle, len(in.start)
	in.start = append(in.start[:own:own], filled(n-own, from)...)
	in.oracle = func(x, g []float64) float64 {
		f := inner(x[:own], g[:own])
		for i := own; i < n; i++ {
			value, derivative := l(x[i])
			f, g[i] = f+value, derivative
		}
		return f
	}
	return in
}

// term is weight·loss(slope·x − target), in one variable.
type term struct {
	weight        float64
	loss          loss
	slope, target float64
}

func sumOf(name string, start []float64, terms ...term) hardInput {
	return hardInput{name: name, start: start, oracle: func(x, g []float64) (f float64) {
		for i := range x {
			t := terms[i%len(terms)]
			value, derivative := t.loss(t.slope*x[i] - t.target)
			f, g[i] = f+t.weight*value, t.weight*t.slope*derivative
		}
		return f
	}}
}

// bentValley is (1 − x_1)² + weight·Σ loss(x_{i+1} − x_i²), Rosenbrock's function for the squared loss.
func bentValley(name string, weight float64, l loss, start ...float64) hardInput {
	return hardInput{name: name, start: start, oracle: func(x, g []float64) (f float64) {
		f, g[0] = squared(x[0] - 1)
		for i := range len(x) - 1 {
			value, derivative := l(x[i+1] - x[i]*x[i])
			f, g[i], g[i+1] = f+weight*value, g[i]-2*weight*x[i]*derivative, weight*derivative
		}
		return f
	}}
}

// sphere is Σ x_i + weight·|‖x‖² − n|, which is least at (−1, …, −1).
func sphere(name string, weight float64, start ...float64) hardInput {
	return hardInput{name: name, start: start, best: -float64(len(start)), oracle: func(x, g []float64) (f float64) {
		r := -float64(len(x))
		for _, v := range x {
			f, r = f+v, r+v*v
		}
		value, derivative := absolute(r)
		for i, v := range x {
			g[i] = 1 + 2*weight*derivative*v
		}
		return f + weight*value
	}}
}

// ring is loss(‖x‖² − radius²), from its local maximum at 0.
func ring(name string, l loss, n int, radius float64) hardInput {
	return hardInput{name: name, start: make([]float64, n), oracle: func(x, g []float64) float64 {
		r := -radius * radius
		for _, v := range x {
			r += v * v
		}
		value, derivative := l(r)
		for i, v := range x {
			g[i] = 2 * v * derivative
		}
		return value
	}}
}

// saddle is steep·Σ x_i² + (x_n² − 1)², whose subgradient in x_n is zero from the start.
func saddle(name string, steep float64, start ...float64) hardInput {
	return hardInput{name: name, start: start, oracle: func(x, g []float64) (f float64) {
		last := len(x) - 1
		for i, v := range x[:last] {
			f, g[i] = f+steep*v*v, 2*steep*v
		}
		value, derivative := squared(x[last]*x[last] - 1)
		g[last] = 2 * x[last] * derivative
		return f + value
	}}
}

// reportedInputs have misled other optimizers. Auto was developed on them.
func reportedInputs() []hardInput {
	cubic := func(i float64) float64 { return 50 + i*(0.8+i*(-0.03+i*4e-4)) }
	return []hardInput{
		polynomialFit("Unix times, squared", squared, 1, 10, 1.7e9, 86400, identity),
		polynomialFit("Unix times, absolute", absolute, 1, 10, 1.7e9, 86400, identity),
		polynomialFit("Unix times, quantile", pinball(0.3), 1, 10, 1.7e9, 86400, identity),
		polynomialFit("serial dates, n = 400", squared, 1, 10, 45000, 1, identity).padded(400, squared, 0),
		polynomialFit("serial dates, n = 401", squared, 1, 10, 45000, 1, identity).padded(401, squared, 0),
		polynomialFit("serial dates, n = 1500", squared, 1, 10, 45000, 1, identity).padded(1500, squared, 1),
		polynomialFit("cubic in years", pinball(0.3), 3, 78, 1920, 1, cubic),
		bentValley("Rosenbrock from 2000", 100, squared, 2000, 2000),
		sumOf("a unit of 1e-12", []float64{0, 0}, term{1, absolute, 1, 1}, term{1, absolute, 1e12, 1}),
		sumOf("three units", []float64{1.7e12, 0, 0}, term{1e-6, squared, 1, 1.7e12}, term{1e4, absolute, 1, 1e-4}, term{1, squared, 1, 1}),
		sumOf("L1 from 1e9", filled(200, 1e9), term{1, absolute, 1, 0}, term{1, absolute, 1, 3}, term{1, absolute, 1, -7e8}),
		ring("from a maximum", squared, 2, 2),
		saddle("from a saddle", 10, 0, 0, 0),
		saddle("towards a saddle", 1, 3, 0),
	}
}

// heldOutInputs are of the same kinds, and were first run once Auto was finished.
func heldOutInputs() []hardInput {
	line := func(i float64) float64 { return 20 - 0.7*i }
	parabola := func(i float64) float64 { return 3 + i*(2-0.05*i) }
	quartic := func(r float64) (float64, float64) { return r * r * r * r, 4 * r * r * r }
	return []hardInput{
		polynomialFit("milliseconds, squared", squared, 1, 30, 1.7e12, 3.6e6, line),
		polynomialFit("milliseconds, absolute", absolute, 1, 30, 1.7e12, 3.6e6, line),
		polynomialFit("seconds by the minute, Huber", huber, 1, 60, 1.6e9, 60, line),
		polynomialFit("Julian days, quantile", pinball(0.9), 1, 25, 2460000, 1, line),
		polynomialFit("nanometres in metres", absolute, 1, 20, 5e-7, 1e-9, line),
		polynomialFit("parabola in years, squared", squared, 2, 40, 1985, 1, parabola),
		polynomialFit("parabola in years, absolute", absolute, 2, 40, 1985, 1, parabola),
		polynomialFit("parabola in pascals", pinball(0.2), 2, 35, 101000, 50, parabola),
		polynomialFit("cubic in kelvins", huber, 3, 50, 270, 1, parabola),
		polynomialFit("quartic in years", absolute, 4, 60, 1950, 1, parabola),
		polynomialFit("dates among 150", absolute, 1, 12, 44000, 7, line).padded(150, absolute, 1),
		polynomialFit("dates among 700", squared, 1, 12, 44000, 7, line).padded(700, squared, 2),
		polynomialFit("Unix times among 1200", absolute, 1, 12, 1.5e9, 604800, line).padded(1200, squared, 0),
		polynomialFit("years among 3000", squared, 1, 20, 2000, 1, line).padded(3000, huber, 3),
		bentValley("Rosenbrock from -500", 100, squared, -500, 800),
		bentValley("Rosenbrock from 1e5", 100, squared, 1e5, -1e5),
		bentValley("Rosenbrock in 4 from 50", 100, squared, 50, 50, 50, 50),
		bentValley("a stiff Rosenbrock", 1e8, squared, -1.2, 1),
		bentValley("a kinked valley from 300", 10, absolute, 300, 300),
		bentValley("a kinked valley of weight 1e4", 1e4, absolute, -2, 3),
		sumOf("a unit of 1e14", []float64{0, 0}, term{1, absolute, 1, 2}, term{1, absolute, 1e-14, 3}),
		sumOf("units of 1e±9", filled(6, 0), term{1, squared, 1e9, 1}, term{1, absolute, 1e-9, 5}, term{1, huber, 1, -4}),
		sumOf("farads and ohms", []float64{1e-6, 1}, term{1, squared, 1e12, 47}, term{1, squared, 1e-6, 2.2}),
		sumOf("weights of 1e±7", filled(10, 0), term{1e7, absolute, 1, 1}, term{1e-7, absolute, 1, 1e7}),
		sumOf("a large offset beside a steep kink", []float64{3e13, 1, 5}, term{1e-8, squared, 1, 3e13}, term{1e6, absolute, 1, 0.5}, term{1, quartic, 1, 0}),
		sumOf("mixed units among 2000", filled(2000, 0), term{1, absolute, 1e5, 1}, term{1, squared, 1e-5, 1}, term{1, absolute, 1, 2}),
		sumOf("L1 from 1e12", filled(30, -1e12), term{1, absolute, 1, 1}, term{2, absolute, 1, -5}),
		sumOf("L1 in 600 from 1e7", filled(600, 1e7), term{1, absolute, 1, 1}, term{3, absolute, 1, -2}, term{0.2, absolute, 1, 4e6}),
		sumOf("quartic from 1e6", filled(5, 1e6), term{1, quartic, 1, 1}, term{1, absolute, 1, 0}),
		sumOf("Huber from 1e10", filled(50, 1e10), term{1, huber, 1, 2}, term{0.01, huber, 1, -3e9}),
		sphere("a circle of weight 1e3", 1e3, 3, -1),
		sphere("a circle of weight 1e7", 1e7, 0.5, 2),
		sphere("a sphere of weight 1e4", 1e4, 1, 2, 3, 0, -1),
		sphere("a sphere of weight 1e9", 1e9, 2, 0, 1),
		ring("from the top of a cone", absolute, 5, 3),
		ring("from the top of a small ring", func(r float64) (float64, float64) { return 1e16 * r * r, 2e16 * r }, 3, 1e-4),
		saddle("from a steep saddle", 1e4, make([]float64, 8)...),
		saddle("towards a saddle in 20", 3, append(filled(19, 2), 0)...),
	}
}
