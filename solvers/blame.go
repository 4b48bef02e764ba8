package solvers

import (
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
)

// directionError ends a run whose direction does not descend even after a
// restart.
func (l *loop) directionError() error {
	return fmt.Errorf("solvers: direction %T with metric %T gave no descent direction, even from the initial metric: slope %g, length %g, predicted descent %g",
		l.Recipe.Direction, l.Recipe.Metric, l.Slope, l.Length, l.PredictedDescent)
}

// checkWeights refuses a combination that is not convex, or not of this run's
// elements. Either could fake a small aggregate.
func (l *loop) checkWeights(c aggregation.Combination) error {
	const slack = 1e-9
	sum, known := 0.0, len(c.Weights) == len(c.Elements)
	for j := 0; known && j < len(c.Elements); j++ {
		e := c.Elements[j]
		known = j < len(l.Elements) && e == l.Elements[j] ||
			e != nil && (e == l.Element || e == l.Aggregate || e == l.Centre || slices.Contains(l.Elements, e))
		if sum += c.Weights[j]; c.Weights[j] < 0 {
			sum = math.NaN()
		}
	}
	if !known {
		return fmt.Errorf("solvers: aggregation %T must return elements that it was given, with one weight each", l.Recipe.Aggregation)
	}
	if !(math.Abs(sum-1) <= slack) {
		return fmt.Errorf("solvers: aggregation %T (with metric %T) gave weights off the simplex: %v", l.Recipe.Aggregation, l.Recipe.Metric, c.Weights)
	}
	return nil
}
