package noise

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Bias adds the same error to every answer, so that no averaging removes it.
type Bias struct {
	Value       float64 // added to f; of either sign
	Subgradient float64 // length of the vector added to g; the seed picks its direction
}

// Wrap implements [Model].
func (m Bias) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	var valueFault error
	if !ieee.Finite(m.Value) {
		valueFault = fmt.Errorf("noise: Bias.Value is %v; it must be in (−∞, ∞)", m.Value)
	}
	if err := check(oracle, valueFault, nonNegative("Bias.Subgradient", m.Subgradient)); err != nil {
		return nil, err
	}
	var offset []float64
	return &perturbed{oracle, func(f float64, g []float64) float64 {
		if len(offset) != len(g) {
			s := newSampler(run)
			s.displace(resize(&offset, len(g)), m.Subgradient)
		}
		floats.Add(g, offset)
		return f + m.Value
	}}, nil
}

// Bounds returns the sizes of the two errors.
func (m Bias) Bounds() (Bounds, bool) { return Bounds{math.Abs(m.Value), m.Subgradient}, true }
