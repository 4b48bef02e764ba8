package solvers

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// constraints are the general constraints of a run, as the gate evaluates them.
type constraints struct {
	oracles      []bundle.Oracle // the inequalities, then the equalities
	inequalities int
	tolerance    float64
	latest       sample
}

// sample is one evaluation: f and every constraint at one point.
type sample struct {
	Point           // Subgradient, like the rows, is zero at the fixed variables
	held  []float64 // the oracle's own entries there
	c     []float64
	rows  [][]float64 // a subgradient of each constraint
}

func (s *sample) exists() bool { return s.X != nil }

// set makes s a copy of t.
func (s *sample) set(t *sample) {
	s.Set(&t.Point)
	s.c, s.held = append(s.c[:0], t.c...), append(s.held[:0], t.held...)
	if s.rows == nil {
		s.rows = make([][]float64, len(t.rows))
	}
	for k, row := range t.rows {
		s.rows[k] = append(s.rows[k][:0], row...)
	}
}

// newConstraints checks the constraints of the settings. It returns nil if there are none.
func newConstraints(settings Settings, n int) (*constraints, error) {
	c := &constraints{
		oracles:      slices.Concat(settings.Inequalities, settings.Equalities),
		inequalities: len(settings.Inequalities), tolerance: settings.FeasibilityTolerance,
	}
	if k := slices.IndexFunc(c.oracles, isNil); k >= 0 {
		return nil, fmt.Errorf("solvers.Settings.%s is nil", c.name(k))
	}
	if len(c.oracles) == 0 {
		return nil, nil
	}
	c.latest.c = make([]float64, len(c.oracles))
	for range c.oracles {
		c.latest.rows = append(c.latest.rows, make([]float64, n))
	}
	return c, nil
}

// isNil also knows a nil function, such as a [bundle.Func], in an interface.
func isNil(oracle bundle.Oracle) bool {
	v := reflect.ValueOf(oracle)
	return oracle == nil || v.Kind() == reflect.Func && v.IsNil()
}

func (c *constraints) name(k int) string {
	if k < c.inequalities {
		return fmt.Sprintf("Inequalities[%d]", k)
	}
	return fmt.Sprintf("Equalities[%d]", k-c.inequalities)
}

// evaluate calls f and then each constraint at x, and keeps the answers in latest.
// Each gets its own copy of the point, in x.
func (c *constraints) evaluate(ctx context.Context, objective bundle.Oracle, x, subgradient []float64) (f float64, err error) {
	s := &c.latest
	s.X = append(s.X[:0], x...)
	if s.F, err = objective.Evaluate(ctx, x, subgradient); err != nil {
		return s.F, err
	}
	for k, oracle := range c.oracles {
		copy(x, s.X)
		clear(s.rows[k])
		if s.c[k], err = oracle.Evaluate(ctx, x, s.rows[k]); err != nil {
			return s.F, fmt.Errorf("%s: %w", c.name(k), err)
		}
	}
	return s.F, nil
}

// check returns an error for the first constraint whose latest answer is not finite.
// It first zeroes the entries of fixed variables.
func (c *constraints) check(b *box) error {
	for k, row := range c.latest.rows {
		if b != nil {
			b.unfold(row, nil)
		}
		if !ieee.Finite(c.latest.c[k]) {
			return fmt.Errorf("solvers: the value of %s is %g at the start x0; it must be finite", c.name(k), c.latest.c[k])
		}
		if !ieee.Finite(kernel.Dot(row, row)) {
			return fmt.Errorf("solvers: the subgradient of %s is not finite at the start x0, or its squared norm overflows", c.name(k))
		}
	}
	return nil
}

// excess returns the signed amount by which the value violates constraint k.
func (c *constraints) excess(k int, value float64) float64 {
	if k < c.inequalities {
		return max(value, 0)
	}
	return value
}

// violation returns the largest violation at s.
func (c *constraints) violation(s *sample) float64 {
	largest := 0.0
	for k, value := range s.c {
		largest = max(largest, math.Abs(c.excess(k, value)))
	}
	return largest
}

func (c *constraints) feasible(s *sample) bool { return c.violation(s) <= c.tolerance }

// limits returns the range of constraint k's multiplier, for a largest size.
func (c *constraints) limits(k int, size float64) (low, high float64) {
	if k < c.inequalities {
		return 0, size
	}
	return -size, size
}
