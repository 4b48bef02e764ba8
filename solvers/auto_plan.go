package solvers

import "math"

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
	first := []func() error{a.descendDense, a.certify, a.coolIfNoisy, a.descendWide, a.certify}
	later := first
	if a.isDense = a.choosesDense(); !a.isDense {
		first = []func() error{a.descendLimited, a.certify}
		later = []func() error{a.cool, a.descendProximal, a.descendDiagonal, a.certify, a.descendLimited, a.certify}
	} else if a.gate.box != nil && len(a.origin) > denseFirstInBox {
		first = append([]func() error{a.descendLimited, a.certify}, first...)
	}
	for round, fruitless := first, 0; fruitless < 2 && !a.swamped; round = later {
		before := a.level
		a.perturbed = fruitless > 0
		if err := inTurn(round...); err != nil {
			return err
		}
		if fruitless = countIf(fruitless, !a.gainedOn(before)); a.Without.Restarts {
			break
		}
	}
	if !a.noisy() {
		return halt{Stalled}
	}
	return inTurn(a.coolIfSwamped, a.average)
}

func inTurn(steps ...func() error) error {
	for _, step := range steps {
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
