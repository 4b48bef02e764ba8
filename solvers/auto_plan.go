package solvers

import (
	"cmp"
	"math"
	"slices"
)

// autoRun is one run of Auto. Its steps are functions that return nil to go on, and
// a halt or another error to end the run.
type autoRun struct {
	Auto
	*survey

	why       string    // for the Event of the next stage
	perturbed bool      // the next descent starts from a perturbed point
	settled   bool      // the latest descent ended because f had ceased to fall
	unproved  float64   // f where a certificate last failed
	isDense   bool      // the plan is that of the dense metric
	ended     []float64 // where the latest confirmation run did
	cooling   coolingPlan
}

// solve is the plan.
func (a *autoRun) solve() error {
	if err := a.begin(); err != nil {
		return err
	}
	limited := steps{a.descendLimited, a.certify}
	dense := steps{a.descendDense, a.certify, a.coolIfNoisy, a.descendWide, a.certify}
	cooled := steps{a.cool, a.descendProximal, a.descendDiagonal, a.certify, a.descendLimited, a.certify}

	first, later := limited, cooled
	if a.isDense = a.choosesDense(); a.isDense {
		if first, later = dense, dense; a.gate.in.Box() != nil && len(a.origin) > denseFirstInBox {
			first = slices.Concat(limited, dense)
		}
	}
	if err := a.repeat(first, later); err != nil {
		return err
	}
	if a.noisy() {
		return inTurn(a.coolIfSwamped, a.average)
	}
	return cmp.Or[error](a.repeatWithoutUnits(later), halt{Stalled})
}

// steps make up one round.
type steps []func() error

// repeat takes rounds while they gain, and then one more from a perturbed point.
func (a *autoRun) repeat(first, later steps) error {
	for round, fruitless := first, 0; fruitless < 2 && !a.swamped; round = later {
		before := a.level
		a.perturbed = fruitless > 0
		if err := inTurn(round...); err != nil || a.Without.Restarts {
			return err
		}
		fruitless = countIf(fruitless, !a.gainedOn(before))
	}
	return nil
}

// repeatWithoutUnits is the last resort, as a slope may be tiny for other reasons than
// its unit, such as in the tail of a Gaussian.
func (a *autoRun) repeatWithoutUnits(round steps) error {
	if a.units == nil || a.Without.Restarts {
		return nil
	}
	a.units, a.cooling.units, a.why = nil, nil, "the units may be wrong"
	if err := a.measure(false); err != nil {
		return err
	}
	return a.repeat(round, round)
}

func inTurn(all ...func() error) error {
	for _, step := range all {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// begin evaluates the start, leaves it if it is a maximum or a saddle, and measures the problem.
func (a *autoRun) begin() error {
	a.unproved = math.Inf(1)
	if err := a.start(); err != nil || a.Without.Scale {
		return err
	}
	return a.measure(!a.Without.Units)
}

// average ends a noisy run.
func (a *autoRun) average() error {
	if a.Without.Averaging {
		return halt{NoiseFloor}
	}
	return a.averageOut(0)
}
