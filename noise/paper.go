package noise

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// N0 is the exact oracle.
type N0 struct{}

// Wrap returns the oracle itself.
func (N0) Wrap(oracle bundle.Oracle, _ Run) (bundle.Oracle, error) {
	if err := check(oracle); err != nil {
		return nil, err
	}
	return oracle, nil
}

// Bounds returns zero bounds.
func (N0) Bounds() (Bounds, bool) { return Bounds{}, true }

// N1 is constant noise on values and subgradients. The error in f is uniform in
// [−Level, Level]. The error in g has a uniform direction and a length uniform
// in [0, Level].
type N1 struct {
	Level float64 // q̄ ≥ 0
}

// Wrap implements [Model].
func (m N1) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	return wrapConstant("N1", oracle, run, Bounds{m.Level, m.Level})
}

// Bounds returns Level for both errors.
func (m N1) Bounds() (Bounds, bool) { return Bounds{m.Level, m.Level}, true }

// N2 is [N1] with noise that vanishes at [Run.Minimizer]: at distance r from it,
// the level is min(Level, r/100) for f and min(Level, r²/100) for g. The paper
// measures r from the method's centre. An oracle sees no centre, so here r is
// measured from the evaluated point.
type N2 struct {
	Level float64 // q̄ ≥ 0
}

// Wrap implements [Model]. It needs [Run.Minimizer].
func (m N2) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	return wrapVanishing("N2", oracle, run, Bounds{m.Level, m.Level})
}

// Bounds returns Level for both errors.
func (m N2) Bounds() (Bounds, bool) { return Bounds{m.Level, m.Level}, true }

// N3 has exact values and the subgradient noise of [N1].
type N3 struct {
	Level float64 // q̄ ≥ 0
}

// Wrap implements [Model].
func (m N3) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	return wrapConstant("N3", oracle, run, Bounds{Subgradient: m.Level})
}

// Bounds returns 0 for the value and Level for the subgradient.
func (m N3) Bounds() (Bounds, bool) { return Bounds{Subgradient: m.Level}, true }

// N4 has exact values and the vanishing subgradient noise of [N2].
type N4 struct {
	Level float64 // q̄ ≥ 0
}

// Wrap implements [Model]. It needs [Run.Minimizer].
func (m N4) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	return wrapVanishing("N4", oracle, run, Bounds{Subgradient: m.Level})
}

// Bounds returns 0 for the value and Level for the subgradient.
func (m N4) Bounds() (Bounds, bool) { return Bounds{Subgradient: m.Level}, true }

func wrapConstant(model string, oracle bundle.Oracle, run Run, level Bounds) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative(model+".Level", level.Subgradient)); err != nil {
		return nil, err
	}
	s := newSampler(run)
	return &perturbed{oracle, func(f float64, g []float64) float64 { return s.perturb(f, g, level) }}, nil
}

func wrapVanishing(model string, oracle bundle.Oracle, run Run, level Bounds) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative(model+".Level", level.Subgradient), checkMinimizer(model, run.Minimizer)); err != nil {
		return nil, err
	}
	return &vanishing{oracle, slices.Clone(run.Minimizer), level, newSampler(run)}, nil
}

func checkMinimizer(model string, minimizer []float64) error {
	if len(minimizer) == 0 {
		return fmt.Errorf("noise: %s vanishes at the minimizer, but Run.Minimizer is not set", model)
	}
	for i, v := range minimizer {
		if !ieee.Finite(v) {
			return fmt.Errorf("noise: Run.Minimizer[%d] is %v; it must be finite", i, v)
		}
	}
	return nil
}

type vanishing struct {
	inner     bundle.Oracle
	minimizer []float64
	level     Bounds
	sampler   *sampler
}

func (v *vanishing) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	if len(x) != len(v.minimizer) {
		return math.NaN(), fmt.Errorf("noise: x has %d entries, but Run.Minimizer has %d", len(x), len(v.minimizer))
	}
	square := 0.0 // taken first, since the inner oracle may overwrite x
	for i, best := range v.minimizer {
		square += (x[i] - best) * (x[i] - best)
	}
	f, err := v.inner.Evaluate(ctx, x, g)
	if err != nil || !ieee.Finite(f) {
		return f, err
	}
	return v.sampler.perturb(f, g, Bounds{
		Value:       min(v.level.Value, math.Sqrt(square)/100),
		Subgradient: min(v.level.Subgradient, square/100),
	}), nil
}
