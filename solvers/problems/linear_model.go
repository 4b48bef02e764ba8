package problems

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// linearModel is the mean loss of the residuals a_iᵀx − b_i, plus
// l1·‖x‖₁ + ½·l2·‖x‖². It is a noise.FiniteSum.
type linearModel struct {
	rows    [][]float64
	offsets []float64
	loss    func(residual float64) (value, slope float64)
	l1, l2  float64
}

// kinked is the loss with one slope below zero and another above.
func kinked(below, above float64) func(float64) (float64, float64) {
	return func(r float64) (float64, float64) {
		if r > 0 {
			return above * r, above
		}
		return below * r, below
	}
}

func squared(r float64) (value, slope float64) { return r * r / 2, r }

func (m *linearModel) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	f := m.addPenalty(1, x, g)
	for i := range m.rows {
		f += m.addLoss(i, x, g)
	}
	return f, nil
}

// Terms returns the number of observations.
func (m *linearModel) Terms() int { return len(m.rows) }

// AddTerm evaluates one observation with its share of the penalty.
func (m *linearModel) AddTerm(_ context.Context, i int, x, g []float64) (float64, error) {
	return m.addLoss(i, x, g) + m.addPenalty(1/float64(len(m.rows)), x, g), nil
}

func (m *linearModel) addLoss(i int, x, g []float64) float64 {
	share := 1 / float64(len(m.rows))
	value, slope := m.loss(floats.Dot(m.rows[i], x) - m.offsets[i])
	if slope != 0 {
		floats.AddScaled(g, share*slope, m.rows[i])
	}
	return share * value
}

func (m *linearModel) addPenalty(share float64, x, g []float64) float64 {
	if m.l1 == 0 && m.l2 == 0 {
		return 0
	}
	penalty := 0.0
	for j, v := range x {
		penalty += m.l1*math.Abs(v) + m.l2*v*v/2
		g[j] += share * (m.l1*sign(v) + m.l2*v)
	}
	return share * penalty
}
