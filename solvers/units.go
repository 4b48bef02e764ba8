package solvers

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// units is the change of variables x = units∘z under which a stage runs. Nil means z = x.
type units []float64

func newUnits(given []float64, n int) (units, error) {
	if given != nil && len(given) != n {
		return nil, fmt.Errorf("solvers.Stage.Units has %d entries, but n = %d", len(given), n)
	}
	for i, unit := range given {
		if !(unit > 0 && ieee.Finite(unit+1/unit)) {
			return nil, fmt.Errorf("solvers.Stage.Units[%d] is %g; it must be positive and finite", i, unit)
		}
	}
	return given, nil
}

// of returns the unit of variable i.
func (u units) of(i int) float64 {
	if u == nil {
		return 1
	}
	return u[i]
}

// times sets dst = units∘v: a point or step to the user's units, or a subgradient
// to the stage's.
func (u units) times(dst, v []float64) []float64 {
	if u == nil {
		copy(dst, v)
		return dst
	}
	return floats.MulTo(dst, v, u)
}

// over sets dst = v/units, which undoes times.
func (u units) over(dst, v []float64) []float64 {
	if u == nil {
		copy(dst, v)
		return dst
	}
	return floats.DivTo(dst, v, u)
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

// evaluate is the gate's Evaluate in the stage's variables.
func (l *loop) evaluate(z, subgradient []float64) (float64, error) {
	switch {
	case l.units == nil && l.weighsWhole(): // The store may merge elements in place.
		return l.gate.Evaluate(z, subgradient)
	case l.units == nil:
		return l.gate.EvaluateShared(z, subgradient)
	}
	f, err := l.gate.Evaluate(l.userPoint(l.outside, z), subgradient)
	l.pass.Multiply(subgradient, subgradient, l.units)
	l.pass.Run()
	return f, err
}

// stationarity returns the loop's measures in the user's units.
func (l *loop) stationarity() Stationarity {
	s := l.Stationarity
	if l.units != nil && l.Aggregate != nil {
		s.Norm = floats.Norm(l.units.over(l.outside, l.steering().Slope), 2)
		s.UntiltedNorm = floats.Norm(l.units.over(l.outside, l.steering().Subgradient), 2)
	}
	return s
}
