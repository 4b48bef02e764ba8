package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
)

// certify ends the run if the best point can be proved stationary.
func (a *autoRun) certify() error {
	if a.Without.Certificate || a.noisy() || !a.settled || !a.gainedOn(a.unproved) {
		return nil
	}
	a.unproved = a.level
	p, err := a.prove(a.reason("certificate", "the descent has ended"), a.MaxBytes)
	switch a.why = "no certificate was found"; {
	case err != nil:
		return err
	case p.holds && p.bend > 0:
		return a.confirm(p.bend)
	case p.holds:
		return a.claim()
	case p.units == nil || a.Without.Scale || a.Without.Units || a.cooling.units != nil && !a.cooling.dropped:
		return nil
	}
	return a.adoptUnits(p.units)
}

// confirm tests a certificate on a curved kink by descents from beside the best point.
// One that comes back to the same level confirms it. One that stops higher on the kink
// is followed by one from the opposite side, and then by one from nearer.
func (a *autoRun) confirm(radius float64) error {
	const tries = 3
	proved, level, centre := a.stationarity, a.level, slices.Clone(a.best.X)
	for k, distance := 0, perturbation*radius; k < tries; k, distance = k+1, distance*perturbation {
		end, err := a.confirmationRun(a.evaluateNear(&a.current, &a.best, distance))
		if err == nil && end > level+a.gap() {
			end, err = a.confirmationRun(a.evaluateAlong(centre, a.ended, -1))
		}
		switch {
		case err != nil:
			return err
		case a.gainedOn(level):
			return a.followKink(centre)
		case end <= level+a.gap():
			a.stationarity = proved
			return a.claim()
		}
	}
	return nil
}

// followKink goes on along a curved kink, by descents from beyond the best point. The
// stride doubles after a gain and is quartered after none, down to a least share of the last.
func (a *autoRun) followKink(from []float64) error {
	const leastStride = 0.01
	for stride := 2.0; stride > leastStride; {
		level, to := a.level, slices.Clone(a.best.X)
		if _, err := a.confirmationRun(a.evaluateAlong(from, to, 1+stride)); err != nil {
			return err
		}
		if stride /= 4; a.gainedOn(level) {
			from, stride = to, 2
		}
	}
	return nil
}

// evaluateAlong makes from + t·(to − from) the current point.
func (a *autoRun) evaluateAlong(from, to []float64, t float64) error {
	x := a.current.X
	floats.AddScaledTo(x, from, t, floats.SubTo(x, to, from))
	a.gate.in.Box().Clip(x)
	return a.current.Evaluate(a.gate)
}

// confirmationRun descends from the current point, unless its evaluation failed with
// err. It returns f at the end, which it leaves in a.ended.
func (a *autoRun) confirmationRun(err error) (float64, error) {
	if a.ended = append(a.ended[:0], a.current.X...); err != nil {
		return math.Inf(1), gate.UnlessNonFinite(err)
	}
	d := a.limited("confirmation run")
	if a.isDense {
		d = a.dense("confirmation run", 1, usualGamma)
	}
	d.cut = []StopRule{Allowance{Evaluations: denseNeeds*min(len(a.origin), alwaysDense) + 50}}
	a.why = "the certificate lies on a curved kink"
	s, err := a.run(d)
	end := a.current.F
	copy(a.ended, a.current.X)
	return end, a.review(s, err)
}
