package solvers

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// What Auto expects of the dense metric, in evaluations per variable.
const (
	denseNeeds   = 10 // to converge, when D starts at the right size
	denseAllowed = 20 // beyond which it is taken to be waiting for D to grow
	wideNeeds    = 25 // for that and a wide descent together
)

// descent is one kind of Auto's descent stages. Its numbers are in the units of
// the problem's Scale.
type descent struct {
	name      string
	dense     bool
	size      float64 // of the first D
	gamma     float64
	allowance int // evaluations; 0 for no limit
}

var (
	limitedDescent = descent{name: "limited memory descent", size: 1, gamma: 1e-3}
	denseDescent   = descent{name: "dense descent", dense: true, size: 1, gamma: 1e-3}
	// A quasi-Newton matrix shrinks much faster than it grows, so the wide descent
	// starts with one that is too large by half the digits of a float64.
	wideDescent = descent{name: "wide dense descent", dense: true, size: 1e8, gamma: 1e-12}
)

// descents returns the kinds of descent to take in turn, and why the first.
func (a *autoRun) descents() (round []descent, why string) {
	if why := a.whyNotDense(); why != "" {
		return []descent{limitedDescent}, why
	}
	n, budget := len(a.origin), a.settings.MaxEvaluations
	why = fmt.Sprintf("budget and memory allow it at n = %d", n)
	if a.Without.Wide || n > budget/wideNeeds {
		return []descent{denseDescent}, why
	}
	first := denseDescent
	first.allowance = min(denseAllowed*n+200, max(denseNeeds*n, budget/4))
	return []descent{first, wideDescent}, why
}

// whyNotDense returns what rules out the dense metric, or "".
func (a *autoRun) whyNotDense() string {
	switch n := len(a.origin); {
	case a.Without.Dense:
		return "the dense metric is turned off"
	case n > a.MaxDense:
		return fmt.Sprintf("n = %d is over MaxDense = %d", n, a.MaxDense)
	case kernel.SymmetricBytes(n) > a.MaxBytes:
		return fmt.Sprintf("a dense metric at n = %d is over MaxBytes", n)
	case n > max(100, a.settings.MaxEvaluations/denseNeeds):
		return fmt.Sprintf("%d evaluations cannot teach a dense metric at n = %d", a.settings.MaxEvaluations, n)
	}
	return ""
}

func (a *autoRun) descentStage(kind descent, why string) Stage {
	unit := a.scale.inverseCurvature()
	guess := steprule.Polyhedral{Gamma: kind.gamma / unit}
	test := steprule.Descent{Memory: 3, Slack: 2}
	if a.Without.Slack {
		test.Slack = 0
	}
	epsilon := a.settings.Tolerance
	plateau := Plateau{Resolution: max(epsilon*epsilon/1000, 1e-100), Variation: a.scale.Variation}
	recipe := Recipe{
		Locality:  bundle.Tilted{Gamma: guess.Gamma},
		Metric:    metric.LMBM{Scale: kind.size * unit},
		Direction: direction.Plain{},
		Step:      steprule.Extrapolating{Guess: guess, Test: test, Radius: a.scale.Length},
	}
	if a.Without.Extrapolation {
		recipe.Direction, recipe.Step = direction.Plain{MaxLength: a.scale.Length}, steprule.Single{Guess: guess, Test: test}
	}
	if kind.dense {
		recipe.Metric = metric.Dense{Scale: kind.size * unit, MaxBytes: a.MaxBytes}
		plateau.Window, plateau.TrustW = 50+2*len(a.origin), true
	}
	recipe.Stop = []StopRule{plateau}
	if kind.allowance > 0 {
		recipe.Stop = append(recipe.Stop, Allowance{Evaluations: kind.allowance})
	}
	return a.stage(kind.name, why, recipe)
}

// certificateStage takes null steps so short that their elements all count as
// local, each along the negative of the shortest combination so far, until that
// combination is small (Wolfe 1975).
func (a *autoRun) certificateStage() Stage {
	n, unit, bounds := len(a.origin), a.scale.inverseCurvature(), a.certificate()
	reach := max(min(2*bounds.Locality/a.best.norm(), a.scale.Length/1000), a.spacing())
	elements := max(min(n+3, 256, int(a.MaxBytes/8)/n), 8)
	refuted := a.best.F - 3*bounds.Locality
	stillFalling := StopFunc(func(it *Iteration) Status {
		if it.F < refuted {
			return Stalled
		}
		return Running
	})
	return a.stage("certificate", "the descent has ended", Recipe{
		Locality:    bundle.Classic{Gamma: denseDescent.gamma / unit},
		Metric:      metric.Proximal{Weight: 1 / unit, Fixed: true},
		Direction:   direction.Plain{MaxLength: reach},
		Aggregation: aggregation.Full{},
		Step:        steprule.Constant{},
		Stop:        []StopRule{bounds, stillFalling, Allowance{Evaluations: 20 + 3*elements}},
		Elements:    elements,
	})
}

func (a *autoRun) certificate() Certificate {
	gap := max(a.settings.Tolerance*a.scale.Variation, 1e-300)
	return Certificate{Norm: gap / a.scale.Length, Locality: max(gap/1000, 2*a.spacing()*a.best.norm())}
}

// spacing is the shortest step that is sure to change the best point.
func (a *autoRun) spacing() float64 { return 2 * rounding(floats.Norm(a.best.X, 2)) }

func (a *autoRun) stage(name, why string, recipe Recipe) Stage {
	reason := fmt.Sprintf("%s, as %s; length %.3g, variation %.3g", name, why, a.scale.Length, a.scale.Variation)
	if a.noise > 0 {
		reason += fmt.Sprintf(", noise %.3g", a.noise)
	}
	return Stage{Recipe: recipe, Reason: reason, Settings: Settings{
		Tolerance: 1000 * a.certificate().Locality, ValueNoise: a.noise,
	}}
}
