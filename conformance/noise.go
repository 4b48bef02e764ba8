package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/noise"
)

// Noise checks a noise model on [Functions]: its errors stay within the bounds
// that it declares, if any, its answers repeat with the seed, and it passes on
// the errors of the oracle that it wraps.
func Noise(t *testing.T, model noise.Model) {
	t.Helper()
	runOn(t, model, noiseChecks)
}

func noiseChecks(model noise.Model) []check {
	sampled := func(l law, holds func(sample, noise.Model) error) check {
		return forAll(l, samples(), func(s sample) error { return holds(s, model) })
	}
	return []check{
		sampled(noiseBounds, sample.checkBounds),
		sampled(noiseRepeats, sample.checkRepeats),
		sampled(noiseFailure, sample.checkFailure),
	}
}

// A sample is a row of evaluations under noise.
type sample struct {
	Function Function
	Run      noise.Run
	Points   [][]float64
}

func samples() *rapid.Generator[sample] {
	return rapid.Custom(func(t *rapid.T) sample {
		f := Functions().Draw(t, "function")
		return sample{
			Function: f,
			// No model can tell whether the point it is given is the minimizer.
			Run: noise.Run{Seed: rapid.Uint64().Draw(t, "seed"), Minimizer: f.Start},
			Points: several(t, "points", 16, func(t *rapid.T) []float64 {
				return moved(f.Start, f.Width*Scales().Draw(t, "distance"), Vectors(len(f.Start)).Draw(t, "offset"))
			}),
		}
	})
}

// padded is a function as a sum of many terms, so that a model may sample any
// usual number of them. The terms beyond the function's own are zero.
type padded struct {
	Function
	err error // what every evaluation returns
}

func (padded) Terms() int { return 1024 }

func (p padded) AddTerm(_ context.Context, i int, x, g []float64) (float64, error) {
	if i >= len(p.Sum) {
		return 0, p.err
	}
	return p.add(p.Sum[i], x, g), p.err
}

func (p padded) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	return p.evaluate(x, g), p.err
}

// An answer is what an oracle said at one point.
type answer struct {
	f float64
	g []float64
}

func ask(oracle bundle.Oracle, x []float64) (answer, error) {
	a := answer{g: make([]float64, len(x))}
	var err error
	a.f, err = oracle.Evaluate(context.Background(), slices.Clone(x), a.g)
	return a, err
}

func (a answer) equals(b answer) bool {
	return identical(append([]float64{a.f}, a.g...), append([]float64{b.f}, b.g...))
}

func (a answer) finite() bool { return ieee.Finite(a.f) && ieee.AllFinite(a.g) }

func (a answer) String() string { return fmt.Sprintf("f = %v, g = %s", a.f, abridge(a.g)) }

func (s sample) checkBounds(model noise.Model) error {
	noisy, err := model.Wrap(padded{Function: s.Function}, s.Run)
	bounds, declared := model.Bounds()
	if err != nil || !declared {
		return err
	}
	for k, x := range s.Points {
		exact, _ := ask(s.Function, x) // A Function never fails.
		demands := demandsAround(exact.f)
		got, err := askOnDemand(noisy, x, &demands[k%len(demands)])
		value, subgradient := math.Abs(got.f-exact.f), distance(got.g, exact.g)
		if err := cmp.Or(err,
			unless(value <= bounds.Value+rounding(1, exact.f+bounds.Value), "f is off by %g, over the bound %g", value, bounds.Value),
			unless(subgradient <= bounds.Subgradient+rounding(len(x), norm(exact.g)+bounds.Subgradient),
				"g is off by %g in the Euclidean norm, over the bound %g", subgradient, bounds.Subgradient),
		); err != nil {
			return fmt.Errorf("at point %d: %w", k+1, err)
		}
	}
	return nil
}

// checkRepeats lets two wrappers take turns, which also shows a generator that
// they share.
func (s sample) checkRepeats(model noise.Model) error {
	first, firstErr := model.Wrap(padded{Function: s.Function}, s.Run)
	second, secondErr := model.Wrap(padded{Function: s.Function}, s.Run)
	if err := cmp.Or(firstErr, secondErr); err != nil {
		return err
	}
	for k, x := range s.Points {
		a, firstErr := ask(first, x)
		b, secondErr := ask(second, x)
		if err := cmp.Or(firstErr, secondErr, unless(a.equals(b), "at point %d, one run got %v and the other %v", k+1, a, b)); err != nil {
			return err
		}
	}
	return nil
}

func (s sample) checkFailure(model noise.Model) error {
	failure := errors.New("the wrapped oracle failed")
	noisy, err := model.Wrap(padded{s.Function, failure}, s.Run)
	if err != nil {
		return err
	}
	_, err = ask(noisy, s.Points[0])
	return unless(errors.Is(err, failure), "the wrapped oracle failed, but the error returned is %v", err)
}
