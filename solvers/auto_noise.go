package solvers

import "errors"

// averageNoise ends a noisy run.
func (a *autoRun) averageNoise() {
	if errors.Is(a.end, errMostlyNoise) {
		if a.end = nil; !a.Without.Cooling { // to bring averaging within reach of the solution
			a.cool(min(firstCooling, a.left()/3), "the noise swamps the subgradients")
		}
	}
	switch {
	case a.end != nil || !a.stages.Findings().Noisy:
	case a.Without.Averaging:
		a.end = halt{NoiseFloor}
	default:
		a.run(Averaging{}, "")
	}
}
