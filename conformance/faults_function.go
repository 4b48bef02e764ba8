package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
)

// Faults of the function to minimize.

var nonFinite = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}

// solved is the error in f within which a function of order one is minimized.
const solved = 1e-3

func nonFiniteStart(t rapid.TB, method Declaration) {
	for _, bad := range nonFinite {
		square(1, 2, 3).altered(fmt.Sprint("f = ", bad), func(float64, []float64, []float64) float64 { return bad }).
			run(t, method).wantRefusal(1, "value", fmt.Sprint(bad))
		for i := range 3 {
			entry := fmt.Sprintf("g[%d]", i)
			square(1, 2, 3).altered(fmt.Sprint(entry, " = ", bad), func(f float64, _, g []float64) float64 {
				g[i] = bad
				return f
			}).run(t, method).wantRefusal(1, entry, fmt.Sprint(bad))
		}
	}
}

// outside returns the ways in which an oracle may say that x is out of its domain.
func outside(a attempt, isOutside func(x []float64) bool) []attempt {
	var ways []attempt
	for _, bad := range nonFinite {
		ways = append(ways,
			a.altered(fmt.Sprint("outside the domain f = ", bad), func(f float64, x, _ []float64) float64 {
				if isOutside(x) {
					return bad
				}
				return f
			}),
			a.altered(fmt.Sprint("outside the domain g = ", bad), func(f float64, x, g []float64) float64 {
				if isOutside(x) {
					g[len(g)-1] = bad
					return 1e3
				}
				return f
			}))
	}
	return ways
}

func domainEdge(t rapid.TB, method Declaration) {
	// The second has its minimum so near the edge that even short steps cross it.
	for _, c := range []struct{ start, minimizer float64 }{{50, 1}, {0.7, 0.05}} {
		barrier := attempt{name: fmt.Sprintf("x − %g·ln x", c.minimizer), x0: []float64{c.start}, f: func(x, g []float64) float64 {
			g[0] = 1 - c.minimizer/x[0]
			return x[0] - c.minimizer*math.Log(x[0])
		}}
		barrier.minimum = c.minimizer * (1 - math.Log(c.minimizer))
		for _, a := range outside(barrier, func(x []float64) bool { return x[0] <= 0 }) {
			o := a.watched(solvers.ObserverFunc(finiteState)).solve(t, method)
			o.wantArrival(math.Abs(o.X[0]-c.minimizer) <= 0.02, "X = %g", c.minimizer)
		}
	}
}

// finiteState fails a run whose bundle or D holds a non-finite number.
func finiteState(it *solvers.Iteration) error {
	for _, e := range append([]*bundle.Element{it.Aggregate}, it.Elements...) {
		if e != nil && !(ieee.AllFinite(e.Subgradient) && ieee.Finite(e.Error) && ieee.Finite(e.Distance)) {
			return errors.New("conformance: a non-finite number is in the bundle")
		}
	}
	if it.Metric != nil {
		product := make([]float64, len(it.X))
		if it.Metric.Apply(product, filled(len(it.X), 1)); !ieee.AllFinite(product) {
			return errors.New("conformance: a non-finite number is in D")
		}
	}
	return nil
}

func nanEverywhere(t rapid.TB, method Declaration) {
	for _, x0 := range [][]float64{{3}, {0, 2, -1}} {
		for _, a := range outside(absolute(x0...), func(x []float64) bool { return !slices.Equal(x, x0) }) {
			o := a.solve(t, method)
			o.want(!o.Status.Converged() && slices.Equal(o.X, x0), "X at the start, not converged")
			o.want(o.calls <= 200, "an end within 200 evaluations")
		}
	}
}

func stationaryStart(t rapid.TB, method Declaration) {
	const most = 20
	for _, a := range []attempt{square(0), square(0, 0, 0), square(0).within(1), square(0, 0).within(5), square(0).within(most)} {
		o := a.solve(t, method)
		spent := o.Status == solvers.EvaluationLimit && o.calls < most
		if method.NoClaims {
			o.want(method.SpendsBudget || o.calls <= 10*most, "an end within %d evaluations", 10*most)
		} else {
			o.want(o.Status.Converged() && (o.calls <= most || method.SpendsBudget) || spent, "convergence within %d evaluations", most)
		}
	}
}

func claimAtX(t rapid.TB, method Declaration) {
	if method.Convex {
		t.Skip("a convex function has one valley")
	}
	for k := range 60 {
		a := attempt{name: "x² − cos 12x", minimum: -1, x0: []float64{0.51 + 0.05*float64(k)}, f: func(x, g []float64) float64 {
			g[0] = 2*x[0] + 12*math.Sin(12*x[0])
			return x[0]*x[0] - math.Cos(12*x[0])
		}}
		o, slope := a.within(300).solve(t, method), []float64{0}
		a.f(o.X, slope)
		o.want(!o.Status.Converged() || math.Abs(slope[0]) <= 0.5, "convergence only at the bottom of a valley, but f′(X) = %g", slope[0])
	}
}

func earlyEnd(t rapid.TB, method Declaration) {
	const noise = 1e-6
	for budget := 2; budget <= 12; budget++ {
		for _, a := range []attempt{absolute(-100), absolute(0.4, -0.1), kinked(3)} {
			a.settings.ValueNoise = noise
			o := a.within(budget).solve(t, method)
			o.want(o.Status != solvers.EvaluationLimit || o.F <= o.lowest+2*max(noise, o.Noise), "F within twice the noise of the lowest value seen, %g", o.lowest)
		}
	}
}

func unwrittenSubgradient(t rapid.TB, method Declaration) {
	for _, a := range []attempt{square(3), kinked(4)} {
		o := a.altered("with g left zero", func(f float64, _, g []float64) float64 {
			clear(g)
			return f
		}).within(2000).solve(t, method)
		o.want(!o.Status.Converged() || o.calls == 1, "no convergence once a second value has been seen")
		o.want(o.Status == solvers.EvaluationLimit || strings.Contains(o.Reason, "conformance.Oracle"), "a reason that names conformance.Oracle, not %q", o.Reason)
	}
}

func smallDimension(t rapid.TB, method Declaration) {
	for _, a := range []attempt{square(3), kinked(1), kinked(2), square(3, -2, 0.5)} {
		o := a.solve(t, method)
		o.wantArrival(o.F <= solved, "the minimum 0")
	}
}

func unbounded(t rapid.TB, method Declaration) {
	linear := attempt{name: "x₁", x0: []float64{0, 1}, f: func(x, g []float64) float64 {
		g[0] = 1
		return x[0]
	}}
	concave := square(1, 2).altered("negated", func(f float64, _, g []float64) float64 {
		floats.Scale(-1, g)
		return -f
	})
	linear.minimum, concave.minimum, concave.nonconvex = math.Inf(-1), math.Inf(-1), true
	attempts := method.admitted(linear, concave.within(1000))
	if len(attempts) == 0 {
		t.Skip("the method assumes that f has a minimum")
	}
	for _, a := range attempts {
		o := a.solve(t, method)
		o.wantArrival(o.Status == solvers.Unbounded || o.Status == solvers.EvaluationLimit, "the status unbounded or evaluation-limit")
	}
}

func wrongSubgradient(t rapid.TB, method Declaration) {
	for _, a := range []attempt{square(1), square(-40), square(1, -2, 3), absolute(2, 1)} {
		o := a.altered("with the sign of g reversed", func(f float64, _, g []float64) float64 {
			floats.Scale(-1, g)
			return f
		}).within(2000).solve(t, method)
		o.want(!o.Status.Converged(), "no convergence")
	}
}

func constantSubgradient(t rapid.TB, method Declaration) {
	for _, a := range []attempt{absolute(100), absolute(-37.3), absolute(100, 100)} {
		o := a.watched(solvers.ObserverFunc(finiteState)).solve(t, method)
		o.wantArrival(o.F <= solved, "the minimum 0")
	}
}

func stepBelowRounding(t rapid.TB, method Declaration) {
	// Floats near 2⁶⁰ are 256 apart, so no float is better than the start.
	coarse := attempt{name: "|x − 2⁶⁰ − 100|", x0: []float64{0x1p60}, f: func(x, g []float64) float64 {
		r := x[0] - 0x1p60 - 100
		g[0] = math.Copysign(1, r)
		return math.Abs(r)
	}}
	o := coarse.solve(t, method)
	o.want(o.Status == solvers.Stalled || method.SpendsBudget && o.Status == solvers.EvaluationLimit, "the status stalled")

	fine := attempt{name: "|3x − 1|", x0: []float64{2}, f: func(x, g []float64) float64 {
		r := math.FMA(3, x[0], -1)
		g[0] = math.Copysign(3, r)
		return math.Abs(r)
	}}
	fine.settings.Tolerance = 1e-300
	o = fine.solve(t, method)
	o.want(o.Status != solvers.EvaluationLimit || method.SpendsBudget, "an end before the budget is spent")
	o.wantArrival(o.F <= solved, "the minimum 0")
}

func singlePrecision(t rapid.TB, method Declaration) {
	a := method.valley(5)
	a.noisy = true
	o := a.altered("rounded to float32", func(f float64, _, g []float64) float64 {
		for i, v := range g {
			g[i] = float64(float32(v))
		}
		return float64(float32(f))
	}).solve(t, method)
	const localMinimum = 3.930839
	o.wantArrival(o.F <= 10*solved || a.nonconvex && math.Abs(o.F-localMinimum) <= 10*solved, "F near the minimum 0, or the local one at %g", localMinimum)
}

func failedSearch(t rapid.TB, method Declaration) {
	o := absolute(1.1).solve(t, method)
	o.wantArrival(o.F < 1.1, "a point below the start")

	// Subgradients that promise a million times the true descent fail every test.
	absolute(1.1, -0.3).altered("with g a million times too long", func(f float64, _, g []float64) float64 {
		floats.Scale(1e6, g)
		return f
	}).within(300).solve(t, method)
}

func honestStatus(t rapid.TB, method Declaration) {
	for _, budget := range []int{1, 2, 5} {
		o := method.valley(10).within(budget).solve(t, method)
		o.want(o.Status == solvers.EvaluationLimit, "the status evaluation-limit")
	}
	for _, a := range []attempt{kinked(1), kinked(4), kinked(12), absolute(5, -3, 0.7)} {
		for _, budget := range []int{10, 40, 1000} {
			o := a.within(budget).solve(t, method)
			o.want(!o.Status.Converged() || o.F <= 10*solved, "convergence only near the minimum 0")
		}
	}
}
