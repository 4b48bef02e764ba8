package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Relative draws errors as [N1] does, at levels proportional to the answer.
type Relative struct {
	Value       float64 // the error in f is at most Value·|f|
	Subgradient float64 // the norm of the error in g is at most Subgradient·‖g‖
}

// Wrap implements [Model].
func (m Relative) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative("Relative.Value", m.Value), nonNegative("Relative.Subgradient", m.Subgradient)); err != nil {
		return nil, err
	}
	s := newSampler(run)
	return &perturbed{oracle, func(f float64, g []float64) float64 {
		return s.perturb(f, g, Bounds{m.Value * math.Abs(f), m.Subgradient * floats.Norm(g, 2)})
	}}, nil
}

// Bounds declares no bound, unless both levels are zero.
func (m Relative) Bounds() (Bounds, bool) { return Bounds{}, m == Relative{} }
