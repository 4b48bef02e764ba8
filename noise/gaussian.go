package noise

import "github.com/bundlekit/bundlekit/bundle"

// Gaussian adds independent normal errors of mean zero.
type Gaussian struct {
	Value       float64 // standard deviation of the error in f
	Subgradient float64 // standard deviation of the error in each entry of g
}

// Wrap implements [Model].
func (m Gaussian) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative("Gaussian.Value", m.Value), nonNegative("Gaussian.Subgradient", m.Subgradient)); err != nil {
		return nil, err
	}
	rng := run.random()
	return &perturbed{oracle, func(f float64, g []float64) float64 {
		if m.Subgradient > 0 {
			for i := range g {
				g[i] += m.Subgradient * rng.NormFloat64()
			}
		}
		return f + m.Value*rng.NormFloat64()
	}}, nil
}

// Bounds declares no bound, unless both deviations are zero.
func (m Gaussian) Bounds() (Bounds, bool) { return Bounds{}, m == Gaussian{} }
