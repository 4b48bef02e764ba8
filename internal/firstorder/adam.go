package firstorder

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Adam has the fields of solvers.Adam, with its defaults filled in.
type Adam struct {
	Rate                  float64
	Steps                 int
	Beta1, Beta2, Epsilon float64
}

// Run takes the steps from the current point.
func (m Adam) Run(s *stage.Shared) error {
	return iterate(s, "", &adamState{Adam: m, moments: newMoments(len(s.Current.X), m.Beta1, m.Beta2)}, math.Inf(1))
}

type adamState struct {
	Adam
	moments
}

func (s *adamState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	if s.count == s.Steps {
		return nil, 0
	}
	rate := s.Rate * cosineDecay(s.count, s.Steps)
	newest = s.add(p.Subgradient)
	s.pass.Adam(s.diagonal, s.square, rate, s.Epsilon)
	s.direct(d)
	return s.mean, newest
}
