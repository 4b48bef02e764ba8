package solvers

import (
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Sizes of D and γ are in the units of the problem's Scale.
const (
	usualGamma = 1e-3
	// A quasi-Newton matrix shrinks much faster than it grows, so the wide descent
	// starts with one that is too large by half the digits of a float64.
	wideSize, wideGamma = 1e8, 1e-12

	proximalSize, proximalGamma, proximalElements = 1e6, 1e-8, 30
	proximalWindow                                = 1000 // iterations without a new low

	// The dense metric converges in about denseNeeds·n evaluations if D starts at the
	// right size. Beyond denseAllowed·n it is taken to be waiting for D to grow.
	denseNeeds, denseAllowed = 10, 20
	longestDescent           = 3000 // evaluations before another kind of descent gets its turn
	alwaysDense              = 100  // the n up to which the budget does not matter
	// Each variable that reaches a bound costs the dense metric a pass over D. Beyond this
	// n, a limited memory descent goes first and brings most of them there.
	denseFirstInBox = 300

	// The learned diagonal starts too large, or after cooling at about its last steps.
	coldDiagonal, warmDiagonal = 100, 1e-2
	diagonalWindow             = 100 // evaluations

	patientRatio = 0.7  // of a Creep that follows cooling
	perturbation = 0.01 // of a restart, as a share of the length
)

// descent is one of Auto's stages in the bundle loop.
type descent struct {
	name     string
	metric   metric.Metric
	gamma    float64
	units    units
	elements int // if positive, of a proximal bundle
	plateau  Plateau
	cut      []StopRule // what may end it before it settles
}

// choosesDense reports whether the dense metric is affordable, and notes why.
func (a *autoRun) choosesDense() bool {
	switch n, budget := len(a.origin), a.settings.MaxEvaluations; {
	case a.Without.Dense:
		a.why = "the dense metric is turned off"
	case n > a.MaxDense:
		a.why = fmt.Sprintf("n = %d is over MaxDense = %d", n, a.MaxDense)
	case kernel.SymmetricBytes(n) > a.MaxBytes:
		a.why = fmt.Sprintf("a dense metric at n = %d is over MaxBytes", n)
	case n > max(alwaysDense, budget/denseNeeds):
		a.why = fmt.Sprintf("%d evaluations are too few for a dense metric at n = %d", budget, n)
	default:
		a.why = fmt.Sprintf("budget and memory allow it at n = %d", n)
		return true
	}
	return false
}

func (a *autoRun) dense(name string, size, gamma float64) descent {
	return descent{
		name: name, metric: metric.Dense{Scale: size * a.scale.inverseCurvature(), MaxBytes: a.MaxBytes},
		gamma: gamma, units: a.units, plateau: Plateau{Window: 50 + 2*len(a.origin), TrustW: true},
	}
}

func (a *autoRun) limited(name string) descent {
	return descent{name: name, metric: metric.LMBM{Scale: a.scale.inverseCurvature()}, gamma: usualGamma, units: a.units}
}

func (a *autoRun) descendDense() error {
	d, n := a.dense("dense descent", 1, usualGamma), len(a.origin)
	if !a.Without.Wide {
		d.cut = []StopRule{Allowance{Evaluations: min(denseAllowed*n+200, longestDescent)}}
	}
	return a.descend(d)
}

func (a *autoRun) descendWide() error {
	if a.Without.Wide {
		return nil
	}
	return a.descend(a.dense("wide dense descent", wideSize, wideGamma))
}

// descendLimited gives way to cooling as soon as it creeps, for as long as cooling pays.
func (a *autoRun) descendLimited() error {
	d := a.limited("limited memory descent")
	if d.cut = []StopRule{Allowance{Evaluations: longestDescent}}; !a.cooling.dropped && !a.Without.Cooling {
		// Gains this small beside the variation are finer than what cooling first reaches.
		creep := Creep{Least: max(a.gap(), gapShare*a.settings.Tolerance*a.scale.Variation)}
		if a.cooling.runs > 0 {
			creep.Ratio = patientRatio
		}
		d.cut = []StopRule{creep, Allowance{}}
	}
	return a.descend(d)
}

// descendDiagonal goes on from the end of cooling, in its units.
func (a *autoRun) descendDiagonal() error {
	if a.Without.Diagonal {
		return nil
	}
	d := descent{name: "diagonal descent", gamma: usualGamma, units: a.units, cut: []StopRule{Creep{Window: diagonalWindow, Ratio: patientRatio, Least: a.gap()}}}
	d.plateau.Window = diagonalWindow
	size := float64(coldDiagonal)
	if a.cooling.units != nil {
		d.units, size = a.cooling.units, warmDiagonal
	}
	d.metric = metric.DiagonalLBFGS{Scale: size * a.scale.inverseCurvature()}
	return a.descend(d)
}

// descendProximal stands in for the wide descent where cooling is of no use. Unlike a
// limited memory metric, the full bundle lets a step that is too long cross kinks.
func (a *autoRun) descendProximal() error {
	if a.Without.Wide || !a.cooling.dropped {
		return nil
	}
	return a.descend(descent{
		name: "wide proximal descent", metric: metric.Proximal{Weight: 1 / (proximalSize * a.scale.inverseCurvature())},
		gamma: proximalGamma, units: a.units, elements: max(min(proximalElements, int(a.MaxBytes/8)/len(a.origin)), leastCuts),
		plateau: Plateau{Window: proximalWindow}, cut: []StopRule{Allowance{Evaluations: longestDescent}},
	})
}

// descend runs a descent from the best point, and keeps its end if that is better.
func (a *autoRun) descend(d descent) error {
	if a.swamped {
		return nil
	}
	a.current.Set(&a.best)
	if a.perturbed {
		d.name, a.perturbed = d.name+" from a perturbed point", false
		if err := a.evaluateNear(&a.current, &a.best, perturbation*a.scale.Length); err != nil {
			return gate.UnlessNonFinite(err)
		}
	}
	return a.review(a.run(d))
}

// run descends from the current point.
func (a *autoRun) run(d descent) (Stationarity, error) {
	a.settled = true
	result, err := a.stages.Run(Stage{
		Recipe: a.recipe(d), Reason: a.reason(d.name, a.why), Units: d.units,
		Settings: Settings{Tolerance: a.gap() / gapShare, ValueNoise: a.noise},
	}, &a.current)
	if a.why = "the last one has ended"; err == nil && result.Status != Stalled {
		err = halt{result.Status}
	}
	return result.Stationarity, err
}

// review takes in the end of a stage, and measures the problem anew if it has gained.
func (a *autoRun) review(s Stationarity, err error) error {
	before := a.level
	if err = a.consider(s, err); err != nil || a.level >= before || a.Without.Scale {
		return err
	}
	return a.rescale()
}

func (a *autoRun) recipe(d descent) Recipe {
	guess := steprule.Polyhedral{Gamma: d.gamma / a.scale.inverseCurvature()}
	test := steprule.Descent{Memory: 3, Slack: 2}
	if a.Without.Slack {
		test.Slack = 0
	}
	epsilon := a.settings.Tolerance
	d.plateau.Variation = a.scale.Variation
	d.plateau.Resolution = max(epsilon*epsilon*min(gapShare, 1/a.scale.Variation), 1e-100)
	recipe := Recipe{
		Locality:  bundle.Tilted{Gamma: guess.Gamma},
		Metric:    d.metric,
		Direction: direction.Plain{},
		Step:      steprule.Extrapolating{Guess: guess, Test: test, Radius: a.scale.Length},
		Stop:      []StopRule{d.plateau},
	}
	for _, rule := range d.cut {
		recipe.Stop = append(recipe.Stop, cutShort{rule, &a.settled})
	}
	if d.elements > 0 {
		return ProximalBundle{Locality: bundle.Classic{Gamma: guess.Gamma}, Metric: d.metric, Stop: recipe.Stop, Elements: d.elements}.Recipe()
	}
	if a.Without.Extrapolation {
		recipe.Direction, recipe.Step = direction.Plain{MaxLength: a.scale.Length}, steprule.Single{Guess: guess, Test: test}
	}
	return recipe
}

// cutShort is a stop rule that notes when it ends a stage before that has settled.
type cutShort struct {
	rule    StopRule
	settled *bool
}

func (r cutShort) Start(run bundle.Run) (StopState, error) {
	state, err := r.rule.Start(run)
	return StopFunc(func(it *Iteration) Status {
		status := state.Check(it)
		*r.settled = *r.settled && status == Running
		return status
	}), err
}
