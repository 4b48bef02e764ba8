package solvers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// units is the change of variables x = units∘z under which a stage runs. Every
// entry is a power of two, so converting loses no bit. Nil means z = x.
type units []float64

// newUnits rounds each of the given units to a power of two.
func newUnits(given []float64, n int) (units, error) {
	if given == nil {
		return nil, nil
	}
	if len(given) != n {
		return nil, fmt.Errorf("solvers.Stage.Units has %d entries, but n = %d", len(given), n)
	}
	u := make(units, n)
	for i, unit := range given {
		if u[i] = nearestPowerOfTwo(unit); !(unit > 0 && ieee.Finite(unit) && ieee.Finite(u[i]+1/u[i])) {
			return nil, fmt.Errorf("solvers.Stage.Units[%d] is %g; it must be positive and finite", i, unit)
		}
	}
	return u, nil
}

func nearestPowerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v * math.Sqrt2)
	return math.Ldexp(1, exponent-1)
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

// evaluate is the gate's Evaluate in the stage's variables.
func (l *loop) evaluate(z, subgradient []float64) (float64, error) {
	if l.units == nil {
		return l.gate.Evaluate(z, subgradient)
	}
	f, err := l.gate.Evaluate(l.units.times(l.outside, z), subgradient)
	l.units.times(subgradient, subgradient)
	return f, err
}

// stationarity returns the loop's measures in the user's units.
func (l *loop) stationarity() Stationarity {
	s := l.Stationarity
	if l.units != nil && l.Aggregate != nil {
		s.Norm = floats.Norm(l.units.over(l.outside, l.Aggregate.Slope), 2)
		s.UntiltedNorm = floats.Norm(l.units.over(l.outside, l.Aggregate.Subgradient), 2)
	}
	return s
}
