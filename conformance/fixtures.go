package conformance

import (
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/solvers"
)

// The functions of the bad-input checks.

// square is Σ x_i².
func square(x0 ...float64) attempt {
	return attempt{name: "Σ x²", x0: x0, f: func(x, g []float64) float64 {
		for i, v := range x {
			g[i] = 2 * v
		}
		return dot(x, x)
	}}
}

// absolute is Σ |x_i|, with the subgradient ±1 even at a kink.
func absolute(x0 ...float64) attempt {
	return attempt{name: "Σ |x|", x0: x0, f: func(x, g []float64) (f float64) {
		for i, v := range x {
			g[i] = math.Copysign(1, v)
			f += math.Abs(v)
		}
		return f
	}}
}

// kinked is convex, with kinks and curvature, and has the minimum 0.
func kinked(n int) attempt {
	return attempt{name: "Σ (i·|r_i| + r_i²), r_i = x_i − 1/(i + 2)", x0: filled(n, 3), f: func(x, g []float64) (f float64) {
		for i, v := range x {
			weight, r := float64(i+1), v-1/float64(i+3)
			g[i] = math.Copysign(weight, r) + 2*r
			f += weight*math.Abs(r) + r*r
		}
		return f
	}}
}

// rosenbrock is the chained Rosenbrock function from its usual start.
func rosenbrock(n int) attempt {
	x0 := filled(n, 1)
	for i := 0; i < n; i += 2 {
		x0[i] = -1.2
	}
	return attempt{name: "Rosenbrock", x0: x0, nonconvex: true, f: func(x, g []float64) (f float64) {
		for i := range len(x) - 1 {
			valley, slope := x[i+1]-x[i]*x[i], 1-x[i]
			f += 100*valley*valley + slope*slope
			g[i] -= 400*valley*x[i] + 2*slope
			g[i+1] += 200 * valley
		}
		return f
	}}
}

// chain is a convex quadratic with a narrow valley, and has the minimum 0.
func chain(n int) attempt {
	return attempt{name: "Σ (100·(x_{i+1} − x_i)² + (1 − x_i)²)", x0: rosenbrock(n).x0, f: func(x, g []float64) (f float64) {
		for i := range len(x) - 1 {
			valley, slope := x[i+1]-x[i], 1-x[i]
			f += 100*valley*valley + slope*slope
			g[i] -= 200*valley + 2*slope
			g[i+1] += 200 * valley
		}
		return f
	}}
}

// within returns the attempt with a budget.
func (a attempt) within(evaluations int) attempt {
	a.settings.MaxEvaluations = evaluations
	return a
}

// watched returns the attempt with observers.
func (a attempt) watched(observers ...solvers.Observer) attempt {
	a.settings.Observers = observers
	return a
}

// altered returns the attempt with each answer passed through change, which
// may write to x and g.
func (a attempt) altered(how string, change func(f float64, x, g []float64) float64) attempt {
	inner := a.f
	a.name = fmt.Sprintf("%s (%s)", a.name, how)
	a.f = func(x, g []float64) float64 { return change(inner(x, g), x, g) }
	return a
}
