package solvers

import "github.com/bundlekit/bundlekit/bundle"

// belowRounding ends a descent whose promise the oracle's rounding hides.
type belowRounding struct {
	gate *Gate
	unit float64 // of f
}

func (r belowRounding) Start(bundle.Run) (StopState, error) {
	const share = 0.1 // of one rounding error
	hidden, patience := 0, 3
	return StopFunc(func(it *Iteration) Status {
		blur := r.gate.in.Rounding().Of(&r.gate.in.Best().Point)
		if hidden = countIf(hidden, it.Stationarity.W*r.unit < share*blur); hidden >= patience {
			return Stalled
		}
		return Running
	}), nil
}
