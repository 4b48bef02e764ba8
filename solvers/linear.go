package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/polyhedron"
)

// LinearConstraint is Lower ≤ Σ Value[k]·x[Index[k]] ≤ Upper, with ±Inf for an open side.
type LinearConstraint struct {
	Index        []int
	Value        []float64
	Lower, Upper float64
}

// enterRows checks the linear constraints, and moves the start into them. It returns a
// result if that ends the run.
func (r *run) enterRows() (*Result, error) {
	c, s := &r.config, r.settings
	if len(s.LinearConstraints) == 0 {
		return nil, nil
	}
	for _, row := range s.LinearConstraints {
		c.Rows = append(c.Rows, polyhedron.Row{Index: slices.Clone(row.Index), Value: slices.Clone(row.Value), Lower: row.Lower, Upper: row.Upper})
	}
	var err error
	if c.Polyhedron, err = polyhedron.New(len(c.Start), c.Rows, s.Lower, s.Upper); err != nil {
		result, err := failedAt(c.Start, fmt.Errorf("solvers.Settings.LinearConstraints%w", err))
		return &result, err
	}
	start, err := c.Polyhedron.Clone().Extend().Point(c.Start)
	if conflict, ok := errors.AsType[*polyhedron.Conflict](err); ok {
		return r.conflict(conflict.Rows), nil
	} else if err != nil {
		result, err := failedAt(c.Start, fmt.Errorf("solvers: %w", err))
		return &result, err
	}
	c.Start = slices.Clone(start)
	c.Box.Clip(c.Start)
	return nil, nil
}

// conflict is the result for rows that cannot hold together.
func (r *run) conflict(rows []int) *Result {
	result := &Result{X: r.config.Start, F: math.NaN(), LowerBound: math.Inf(-1), Status: Infeasible}
	for _, row := range r.config.Rows {
		value := row.At(result.X)
		result.Violation = max(result.Violation, value-row.Upper, row.Lower-value)
	}
	var names []string
	for _, k := range rows {
		names = append(names, fmt.Sprintf("LinearConstraints[%d]", k))
	}
	if result.Reason = "No point meets " + listed(names); r.config.Box != nil {
		result.Reason += " within the bounds"
	}
	result.Reason += "."
	return result
}
