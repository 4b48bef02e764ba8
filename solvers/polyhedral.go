package solvers

import "github.com/bundlekit/bundlekit/bundle"

// atVertex ends a proximal descent on a polyhedral f, whose w drops to rounding once the bundle
// holds every piece at the minimum. A negative linearization error shows how coarse that is.
func atVertex(gap float64) StopRule {
	const share, roundings = 1e-3, 100
	return StopFunc(func(it *Iteration) Status {
		least := share * gap
		for _, e := range it.Elements {
			least = max(least, -roundings*e.Error)
		}
		if it.Stationarity.W < least {
			return Stalled
		}
		return Running
	})
}

// saturated ends a descent whose aggregate has often needed the whole bundle. More pieces meet
// there than the model can hold, and each iteration is at its dearest and gains least.
type saturated struct{}

func (saturated) Start(bundle.Run) (StopState, error) {
	const often, spare = 50, 2 // iterations, and elements that may be idle in them
	count := 0
	return StopFunc(func(it *Iteration) Status {
		active := 0
		for _, weight := range it.Revision.Weights {
			active += bit(weight > 0)
		}
		if count += bit(active >= it.Recipe.Elements-spare); count > often {
			return Stalled
		}
		return Running
	}), nil
}
