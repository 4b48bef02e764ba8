package solvers

import "math"

// Cooling must know its number of steps in advance. Auto runs it again and again, each
// time for longer and from a lower heat, so a large budget delays nothing.
const (
	firstCooling  = 600 // steps
	coolingGrowth = 3
	reheating     = 0.2 // the share of its reach that the next cooling keeps
	coolingShare  = 0.8 // of the last evaluations; the rest are for a descent
)

// coolingPlan is what Auto knows of its earlier cooling stages.
type coolingPlan struct {
	runs        int
	gain, level float64 // of the first, and f after it
	dropped     bool    // as it gained less than the descents
	units       units   // that the latest learned
}

// cool takes cooling steps from the best point, unless the first gained less than the descents after them.
func (a *autoRun) cool() error {
	if c := &a.cooling; c.runs == 1 && c.gain <= c.level-a.level {
		c.dropped = true
	}
	if a.Without.Cooling || a.cooling.dropped || a.swamped {
		return nil
	}
	steps := firstCooling * math.Pow(coolingGrowth, float64(a.cooling.runs))
	if rest := coolingShare * float64(a.gate.in.Left()); rest < 2*steps {
		steps = rest
	}
	return a.coolFor(int(steps), "the descent creeps or has no certificate")
}

// coolIfNoisy cools beside a large dense metric, whose descent test the noise misleads.
func (a *autoRun) coolIfNoisy() error {
	if !a.noisy() || len(a.origin) <= alwaysDense {
		return nil
	}
	return a.cool()
}

// coolIfSwamped brings averaging within reach of the solution.
func (a *autoRun) coolIfSwamped() error {
	if a.Without.Cooling || !a.swamped {
		return nil
	}
	return a.coolFor(min(firstCooling, a.gate.in.Left()/3), "the noise swamps the subgradients")
}

func (a *autoRun) coolFor(steps int, why string) error {
	before, share := a.level, math.Pow(reheating, float64(a.cooling.runs))
	from := make([]float64, len(a.origin))
	for i, x := range a.best.X {
		from[i] = x + share*(a.origin[i]-x)
	}
	a.current.Set(&a.best)
	c := newCooling(max(steps, 1), from, share*a.scale.Variation, a.firstSlopes)
	err := a.stages.walk(a.reason("cooling", why), c, a.tolerableRise(), &a.current)
	err = a.review(a.current.stationarity(), err)
	if a.cooling.runs++; a.cooling.runs == 1 {
		a.cooling.gain, a.cooling.level = before-a.level, a.level
	}
	if a.gainedOn(before) && !a.Without.Units {
		a.cooling.units = c.units(a.units)
	}
	a.why = "cooling has ended"
	return err
}
