package conformance

import (
	"context"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
)

// Scenario is all that a whole run needs besides its method.
type Scenario struct {
	Function Function
	Noise    noise.Model // nil means exact
	Seed     uint64
	Settings solvers.Settings
}

// Scenarios generates runs of up to 300 evaluations on [Functions]. Half are
// noisy, which brings long runs of null steps, and half of those declare it. A
// quarter have bounds, which may fix variables and leave the start outside.
func Scenarios() *rapid.Generator[Scenario] {
	return rapid.Custom(func(t *rapid.T) Scenario {
		s := Scenario{Function: Functions().Draw(t, "function")}
		s.Settings.MaxEvaluations = pick(t, "budget", 10, 30, 30, 80, 80, 80, 300)
		s.Settings.Tolerance = s.Function.Height * pick(t, "tolerance", 1e-5, 1e-12)
		if sometimes(t, "bounded") {
			s.Settings.Lower, s.Settings.Upper = drawBox(t, len(s.Function.Start), s.Function.Width)
		}
		if rapid.Bool().Draw(t, "noisy") {
			level := s.Function.Height * pick(t, "level", 1e-2, 1, 1e-6)
			value, subgradient := noise.N1{Level: level}, noise.N3{Level: level / s.Function.Width}
			s.Noise = pick[noise.Model](t, "noise", value, subgradient, noise.Bias{Value: level, Subgradient: subgradient.Level}, noise.Rounding{Digits: 3})
			s.Seed = rapid.Uint64().Draw(t, "seed")
			if bounds, ok := s.Noise.Bounds(); ok && rapid.Bool().Draw(t, "declared") {
				s.Settings.ValueNoise, s.Settings.SubgradientNoise = bounds.Value, bounds.Subgradient
			}
		}
		return s
	})
}

// Solve runs a method on the scenario.
func (s Scenario) Solve(method solvers.Method, observers ...solvers.Observer) (solvers.Result, error) {
	a, err := s.attempt()
	if err != nil {
		return solvers.Result{}, err
	}
	a = a.watched(observers...)
	return solvers.Minimize(context.Background(), a.f, a.x0, method, a.settings)
}

func (s Scenario) attempt() (attempt, error) {
	a := attempt{name: "the scenario's function", f: s.Function.evaluate, x0: s.Function.Start, settings: s.Settings}
	if s.Noise == nil {
		return a, nil
	}
	noisy, err := s.Noise.Wrap(s.Function, noise.Run{Seed: s.Seed, Minimizer: make([]float64, len(a.x0))})
	a.noisy = true
	a.f = func(x, g []float64) float64 {
		f, _ := noisy.Evaluate(context.Background(), x, g) // A Function never fails.
		return f
	}
	return a, err
}
