package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/param"
)

// Adam is the method of Kingma and Ba (2015) with cosine decay, as a baseline.
// With m and v the bias-corrected moving averages of g and g², step k of K is
//
//	x_i ← x_i − Rate·½(1 + cos πk/K)·m_i/(√v_i + Epsilon).
//
// It has no descent test and never reports [Converged]. Under declared noise it
// returns its last point.
type Adam struct {
	Rate    float64 // the first step in each variable, in its units; default 0.03
	Steps   int     // K; default the whole budget
	Beta1   float64 // the weight of the past in m, in (0, 1); default 0.9
	Beta2   float64 // the same in v; default 0.999
	Epsilon float64 // default 1e-8
}

// Run implements [Method].
func (m Adam) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Adam")
	m.Rate = fields.Positive("Rate", m.Rate, 0.03)
	m.Steps = fields.Int("Steps", m.Steps, max(gate.in.Left()-1, 1), 1, math.MaxInt)
	m.Beta1 = fields.Between("Beta1", m.Beta1, 0.9, 0, 1)
	m.Beta2 = fields.Between("Beta2", m.Beta2, 0.999, 0, 1)
	m.Epsilon = fields.Positive("Epsilon", m.Epsilon, 1e-8)
	if err := fields.Err(); err != nil {
		return Result{}, err
	}
	return walkAlone(gate, x0, settings, func(p *Point) (stepper, float64, error) {
		return &adamState{Adam: m, moments: newMoments(len(p.X), m.Beta1, m.Beta2)}, math.Inf(1), nil
	})
}

type adamState struct {
	Adam
	moments
}

func (s *adamState) step(d []float64, p *Point) (mean []float64, newest float64) {
	if s.count == s.Steps {
		return nil, 0
	}
	rate := s.Rate * (1 + math.Cos(math.Pi*float64(s.count)/float64(s.Steps))) / 2
	newest = s.add(p.Subgradient)
	s.pass.Adam(s.diagonal, s.square, rate, s.Epsilon)
	s.direct(d)
	return s.mean, newest
}
