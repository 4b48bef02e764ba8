package firstorder

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Annealing is [Adam] with a rate for each variable, and with short memories, for a few steps.
type Annealing struct {
	Rates []float64
	Steps int
}

// Run takes the steps from the current point.
func (m Annealing) Run(s *stage.Shared) error {
	const beta1, beta2 = 0.9, 0.99
	return iterate(s, "", &annealingState{Annealing: m, moments: newMoments(len(m.Rates), beta1, beta2)}, math.Inf(1))
}

type annealingState struct {
	Annealing
	moments
}

func (s *annealingState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	if s.count == s.Steps {
		return nil, 0
	}
	share := cosineDecay(s.count, s.Steps)
	newest = s.add(p.Subgradient)
	s.pass.Adam(s.diagonal, s.square, share, ieee.Negligible)
	s.pass.Multiply(s.diagonal, s.diagonal, s.Rates)
	s.direct(d)
	return s.mean, newest
}

func cosineDecay(step, steps int) float64 {
	return (1 + math.Cos(math.Pi*float64(step)/float64(steps))) / 2
}
