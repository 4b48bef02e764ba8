package solvers

import "math"

// constraints are the general constraints of a run.
type constraints struct {
	inequalities int
	tolerance    float64
	latest       sample
}

type sample struct {
	Point
	c    []float64
	rows [][]float64
}

func (s *sample) exists() bool { return s.X != nil }

// set makes s a copy of t.
func (s *sample) set(t *sample) {
	s.Set(&t.Point)
	if s.c = append(s.c[:0], t.c...); s.rows == nil {
		s.rows = make([][]float64, len(t.rows))
	}
	for k, row := range t.rows {
		s.rows[k] = append(s.rows[k][:0], row...)
	}
}

func (p *penalty) name(k int) string { return p.gate.in.Latest().Name(k) }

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
