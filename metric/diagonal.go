package metric

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Diagonal fits each D_ii to the secant equation D_ii·u_i = s_i by least squares
// over past serious steps, older ones counting less. Entries stay within a
// factor Spread of the scalar fit sᵀu/uᵀu, which also stands in where a
// coordinate shows no positive curvature. Null steps leave D alone.
type Diagonal struct {
	Scale  float64 // D = Scale·I at the start; default 1
	Decay  float64 // weight left to the past at each step, in (0, 1); default 0.8
	Spread float64 // above 1; default 1e4
}

// Start implements [Metric].
func (c Diagonal) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.Diagonal")
	c.Scale = fields.Positive("Scale", c.Scale, 1)
	c.Decay = fields.Between("Decay", c.Decay, 0.8, 0, 1)
	c.Spread = fields.Between("Spread", c.Spread, 1e4, 1, 1e100)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	return &diagonalState{Diagonal: c, entries: run.NewVector(), su: run.NewVector(), uu: run.NewVector()}, nil
}

type diagonalState struct {
	Diagonal
	entries, su, uu []float64
}

func (m *diagonalState) Reset([]float64) {
	for i := range m.entries {
		m.entries[i], m.su[i], m.uu[i] = m.Scale, 0, 0
	}
}

func (m *diagonalState) Apply(dst, v []float64) {
	for i, entry := range m.entries {
		dst[i] = entry * v[i]
	}
}

func (m *diagonalState) Update(step *Step) {
	if !step.Serious() || !step.Curved() {
		return
	}
	scalar := step.SU / step.UU
	for i, u := range step.U {
		m.su[i] = m.Decay*m.su[i] + step.S[i]*u
		m.uu[i] = m.Decay*m.uu[i] + u*u
		m.entries[i] = scalar
		if m.su[i] > 0 && m.uu[i] > 0 {
			m.entries[i] = min(max(m.su[i]/m.uu[i], scalar/m.Spread), scalar*m.Spread)
		}
	}
}
