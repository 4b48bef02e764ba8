package solvers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/probe"
)

// scaling is the change of variables under which a stage runs: x = units∘z, and f in
// multiples of value, a power of two. The units are nil if nothing changes.
type scaling struct {
	units, slopes probe.Units // slopes is units/value, by which subgradients are multiplied
	value         float64
}

func powerOfTwo(v float64) float64 { return math.Ldexp(1, int(math.Round(math.Log2(v)))) }

func newScaling(stage Stage, n int) (scaling, error) {
	fields := param.Of("solvers.Stage")
	s := scaling{units: stage.Units, slopes: stage.Units, value: powerOfTwo(fields.Positive("ValueUnit", stage.ValueUnit, 1))}
	if s.units != nil && len(s.units) != n {
		return s, fmt.Errorf("solvers.Stage.Units has %d entries, but n = %d", len(s.units), n)
	}
	for i, unit := range s.units {
		if !(unit > 0 && ieee.Finite(unit+1/unit)) {
			return s, fmt.Errorf("solvers.Stage.Units[%d] is %g; it must be positive and finite", i, unit)
		}
	}
	if s.value != 1 {
		if s.units == nil {
			s.units = slices.Repeat([]float64{1}, n)
		}
		s.slopes = floats.ScaleTo(make([]float64, n), 1/s.value, s.units)
	}
	return s, fields.Err()
}

// run returns the run as the parts see it.
func (s scaling) run(n int, settings Settings, pool *bundle.Pool) bundle.Run {
	r := bundle.Run{Dim: n, Tolerance: settings.Tolerance / s.value, ValueNoise: settings.ValueNoise / s.value, SubgradientNoise: settings.SubgradientNoise, Pool: pool}
	if s.slopes != nil {
		r.SubgradientNoise *= floats.Max(s.slopes)
	}
	return r
}

// userPoint sets dst, which is not z, to z in the user's units. Converting there and back can change
// the last bit, so an entry at the stage's start or at a bound is given that very value.
func (l *loop) userPoint(dst, z []float64) []float64 {
	if l.units == nil {
		copy(dst, z)
		return dst
	}
	l.pass.Multiply(dst, z, l.units)
	if box := l.gate.Box(); box != nil {
		l.pass.Restore(dst, z, l.units, box.Upper)
		l.pass.Restore(dst, z, l.units, box.Lower)
	}
	l.pass.Restore(dst, z, l.units, l.origin)
	l.pass.Run()
	return dst
}

// userCentre makes the evaluated point p the centre, in the user's units.
func (l *loop) userCentre(p *Point) {
	l.userPoint(p.X, l.X)
	l.slopes.Over(p.Subgradient, l.store.Centre().Subgradient)
	p.F = l.F * l.value
}

// evaluate is the gate's Evaluate in the stage's variables.
func (l *loop) evaluate(z, subgradient []float64) (float64, error) {
	switch {
	case l.units == nil && l.weighsWhole(): // The store may merge elements in place.
		return l.gate.Evaluate(z, subgradient)
	case l.units == nil:
		return l.gate.EvaluateShared(z, subgradient)
	}
	f, err := l.gate.Evaluate(l.userPoint(l.outside, z), subgradient)
	l.pass.Multiply(subgradient, subgradient, l.slopes)
	l.pass.Run()
	return f / l.value, err
}

// stationarity returns the loop's measures in the user's units.
func (l *loop) stationarity() Stationarity {
	s := l.Stationarity
	if l.units != nil && l.Aggregate != nil {
		s.W, s.Locality, s.Error = s.W*l.value, s.Locality*l.value, s.Error*l.value
		s.Norm = floats.Norm(l.slopes.Over(l.outside, l.steering().Slope), 2)
		s.UntiltedNorm = floats.Norm(l.slopes.Over(l.outside, l.steering().Subgradient), 2)
	}
	return s
}
