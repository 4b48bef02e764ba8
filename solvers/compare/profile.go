package compare

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Curve is one method's line in a figure, with X ascending.
type Curve struct {
	Method string
	X, Y   []float64
}

// Cost is what a run spent on a problem: +Inf if it did not solve it.
type Cost func(Row) float64

// EvaluationsTo is the number of evaluations until the target was first met.
// It is +Inf for a run that ended without a value or infeasible, and NaN if it is not known.
func EvaluationsTo(t Target) Cost {
	return func(r Row) float64 {
		switch {
		case r.Reached[t] == 0 || !r.hasValue():
			return math.Inf(1)
		case r.Reached[t] < 0:
			return math.NaN()
		}
		return float64(r.Reached[t])
	}
}

// TotalEvaluations is all evaluations of a run whose returned point meets the target.
func TotalEvaluations(t Target) Cost {
	return ifSolved(t, func(r Row) float64 { return float64(max(r.Evaluations, 1)) })
}

// TotalSeconds is the wall time of a run whose returned point meets the target.
// Times under a microsecond count as one, since clocks round them to zero.
func TotalSeconds(t Target) Cost {
	return ifSolved(t, func(r Row) float64 { return max(r.Seconds, 1e-6) })
}

func ifSolved(t Target, cost Cost) Cost {
	return func(r Row) float64 {
		if !r.Solved(t) {
			return math.Inf(1)
		}
		return cost(r)
	}
}

// PerformanceProfile returns for each method the share Y of tasks on which its
// cost is at most X times the lowest cost of any method (Dolan and Moré 2002).
// A curve lists the corners of a step function that is 0 before the first.
// A NaN cost counts as not solved.
func (r Results) PerformanceProfile(cost Cost) []Curve {
	rows := r.WithBest().Common()
	lowest := map[Key]float64{}
	for _, row := range rows {
		c := cost(row)
		if least, found := lowest[row.task()]; ieee.Finite(c) && (!found || c < least) {
			lowest[row.task()] = c
		}
	}
	return rows.distributions(func(row Row) float64 {
		c := cost(row)
		if c == lowest[row.task()] {
			return 1 // also where both are zero
		}
		return c / lowest[row.task()]
	})
}

// DataProfile returns for each method the share Y of tasks that it solves within
// a cost of X (Moré and Wild 2009). Their unit is the n + 1 values that make one
// simplex gradient; here one evaluation gives a subgradient, so the unit is one
// evaluation. Divide the cost by n + 1 for theirs. Curves are steps, as in
// [Results.PerformanceProfile].
func (r Results) DataProfile(cost Cost) []Curve { return r.WithBest().Common().distributions(cost) }

// distributions returns each method's cumulative distribution of a value.
func (r Results) distributions(value func(Row) float64) []Curve {
	return r.curves(func(rows Results) (x, y []float64) {
		values := slices.DeleteFunc(rows.values(value), func(v float64) bool { return !ieee.Finite(v) })
		slices.Sort(values)
		for i, v := range values {
			if i+1 == len(values) || values[i+1] > v {
				x, y = append(x, v), append(y, float64(i+1)/float64(len(rows)))
			}
		}
		return x, y
	})
}

func (r Results) curves(points func(Results) (x, y []float64)) []Curve {
	var curves []Curve
	for _, rows := range groupBy(r, byMethod) {
		x, y := points(rows)
		curves = append(curves, Curve{rows[0].Method, x, y})
	}
	return curves
}
