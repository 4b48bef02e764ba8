package compare

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func isConstrained(p problems.Problem) bool {
	return len(p.Inequalities)+len(p.Equalities)+len(p.LinearConstraints) > 0
}

// rowViolation returns the most by which x violates a linear constraint, beyond the
// rounding of its sum.
func rowViolation(rows []solvers.LinearConstraint, x []float64) (violation float64) {
	const rounding = 1e-12
	for _, row := range rows {
		sum, size := 0.0, 0.0
		for k, i := range row.Index {
			term := row.Value[k] * x[i]
			sum, size = sum+term, size+math.Abs(term)
		}
		violation = max(violation, max(row.Lower-sum, sum-row.Upper)-rounding*size)
	}
	return violation
}

// watchConstraints makes the constraints of the settings report to the meter.
func (m *meter) watchConstraints(s *solvers.Settings) {
	all, split := slices.Concat(s.Inequalities, s.Equalities), len(s.Inequalities)
	for k, oracle := range all {
		if oracle != nil { // Minimize names a nil one
			all[k] = meteredConstraint{m, oracle, k >= split, k == len(all)-1}
		}
	}
	m.rows, m.constraints, s.Inequalities, s.Equalities = s.LinearConstraints, len(all), all[:split], all[split:]
}

// meteredConstraint relies on the order of an evaluation: f, then each constraint.
type meteredConstraint struct {
	meter          *meter
	oracle         bundle.Oracle
	equality, last bool
}

func (c meteredConstraint) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	start := time.Now()
	value, err := c.oracle.Evaluate(ctx, x, g)
	m, violation := c.meter, value
	if c.equality {
		violation = math.Abs(value)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	m.inside += time.Since(start)
	if err != nil || !(violation <= feasibilityTolerance) {
		m.pending = math.NaN()
	}
	if c.last {
		m.note(m.pending)
	}
	return value, err
}
