package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/bundlekit/bundlekit/internal/firstorder"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Explore spends the whole budget on looking for lower local minima. The zero value uses [Auto].
//
// It first runs Method as it would run alone, and so never ends worse. Then it takes turns
// at hopping between basins (Wales and Doye 1997) and at running Method again:
//
//   - A hop disturbs the lowest point, in all variables or in a block of them, and takes 25 to
//     400 steps of [Adam] with a falling rate. Its lengths are drawn around the
//     distance that the first run travelled, and from a wider range while hops fail.
//   - Method runs from the lowest point if a hop found that, and else from the end of the latest hop.
//
// Each is a local run ([Stages.Minimize]). The result is that of the best, and is [Converged]
// only if that one converged: a claim of a local minimum, never of a global one. Under noise,
// a point must be lower by twice its bound to be better. With [Settings.Convex], a first run that
// converges ends the search.
type Explore struct {
	Method Method
	Seed   uint64 // of the hops
}

const (
	surveyEvaluations = 200  // allowed for measuring the units
	fewestForHops     = 1000 // evaluations between runs of the method, if the last one took fewer
	mostUndefined     = 40   // ever shorter hops in a row to where f is not finite; they end the search
)

// Run implements [Method].
func (m Explore) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	e := &exploration{method: m.Method, gate: gate, settings: settings, stages: NewStages(gate, settings)}
	if e.method == nil {
		e.method = Auto{}
	}
	var err error
	e.settled, err = e.stages.Minimize(Stage{Method: e.method}, x0)
	if e.noise, e.spent = e.settled.Noise, e.settled.X == nil; err != nil || e.spent || settings.Convex && e.settled.Status == Converged {
		return e.finish(err)
	}
	e.hops = &hopper{random: rand.New(rand.NewPCG(m.Seed, 1)), start: x0, lower: settings.Lower, upper: settings.Upper}
	err = e.survey(x0)
	for cost := e.settled.Evaluations; err == nil && !e.spent && e.hops.undefined < mostUndefined; {
		cost, err = e.round(min(max(cost, fewestForHops), (e.left()+1)/2))
	}
	return e.finish(err)
}

// exploration is one run of Explore. It uses only what any method can.
type exploration struct {
	method   Method
	gate     *Gate
	settings Settings
	stages   *Stages
	hops     *hopper

	settled Result // the best of the method's runs
	rough   Result // the best of the others; X is nil until there is one
	gap     float64
	noise   float64 // the most that any run has found
	spent   bool
}

// left is for pacing. Under constraints, a few more evaluations may remain.
func (e *exploration) left() int { return e.settings.MaxEvaluations - e.gate.Evaluations() }

// survey measures the units of the variables at the start.
func (e *exploration) survey(x0 []float64) error {
	var found Findings
	_, err := e.try(Stage{Method: surveyor{&found}, Settings: Settings{MaxEvaluations: surveyEvaluations}}, x0, &e.rough)
	e.gap = e.settings.Tolerance * min(1, stage.GapShare*found.Scale.Variation)
	e.hops.measure(found, e.settled.X)
	return err
}

// round hops for some evaluations and then runs the method, whose cost it returns.
func (e *exploration) round(evaluations int) (cost int, err error) {
	before, from, why := e.left(), e.best().X, "the end of a hop"
	for used := 0; used < evaluations && !e.spent; used = before - e.left() {
		lowest := e.best()
		x, steps := e.hops.draw(lowest.X)
		steps.Steps = min(steps.Steps, evaluations-used)
		r, err := e.try(Stage{Method: hopSteps(steps), Reason: fmt.Sprintf("a hop from f = %.6g", lowest.F), Settings: Settings{MaxEvaluations: steps.Steps}}, x, &e.rough)
		if err != nil {
			return 0, err
		}
		if e.hops.learn(r.X != nil, e.beats(r, lowest, e.gap)); r.X != nil {
			from = r.X
		} else if e.hops.undefined == mostUndefined {
			return 0, nil
		}
	}
	if e.beats(e.rough, e.settled, e.gap) {
		from, why = e.rough.X, "the lowest point"
	}
	r, err := e.try(Stage{Method: e.method, Reason: "another local run, from " + why}, from, &e.settled)
	return r.Evaluations, err
}

// try makes a local run, and keeps its result if it is the better one.
func (e *exploration) try(local Stage, x0 []float64, kept *Result) (Result, error) {
	r, err := e.stages.Minimize(local, x0)
	if errors.Is(err, ErrNonFinite) {
		return Result{}, nil
	}
	e.spent = r.Status == EvaluationLimit && r.Evaluations == 0
	gap := 0.0
	if kept.Status == Converged && r.Status != Converged { // A trifle is not worth the proof.
		gap = e.gap
	}
	if e.noise = max(e.noise, r.Noise); r.Status == TargetReached || r.Status == Unbounded {
		e.settled, e.rough = r, Result{}
	} else if e.beats(r, *kept, gap) {
		*kept = r
	}
	return r, err
}

// beats reports whether a is feasible and lower than b by more than a gap and the noise, or else nearer to feasible.
func (e *exploration) beats(a, b Result, gap float64) bool {
	if a.X == nil || !ieee.Finite(a.F) || b.X == nil {
		return a.X != nil && ieee.Finite(a.F)
	}
	if mine, theirs := max(a.Violation, e.settings.FeasibilityTolerance), max(b.Violation, e.settings.FeasibilityTolerance); mine != theirs {
		return mine < theirs
	}
	if gap > 0 {
		gap += 4 * ieee.Rounding(b.F)
		for _, y := range b.Multipliers { // what a greater violation can have bought
			gap += 2 * math.Abs(y) * max(a.Violation-b.Violation, 0)
		}
	}
	return a.F < b.F-gap-2*cmp.Or(e.settings.ValueNoise, e.noise)
}

// best returns the result to go on from, or to end with.
func (e *exploration) best() Result {
	gap := 0.0
	if e.settled.Status == Converged {
		gap = e.gap
	}
	if e.beats(e.rough, e.settled, gap) {
		r := e.rough
		r.Status = Stalled // The method has not tested it.
		return r
	}
	return e.settled
}

func (e *exploration) finish(err error) (Result, error) {
	r := e.best()
	switch r.Noise = e.noise; {
	case r.Status == Converged || r.Status == NoiseFloor:
	case e.spent:
		r.Status, r.Reason = EvaluationLimit, ""
	case r.Status == Infeasible || r.Status == EvaluationLimit: // The one is for Minimize to say, and the other untrue.
		r.Status, r.Reason = Stalled, ""
	}
	return e.stages.Finish(r, err)
}

// surveyor is a [Probe] that hands over its findings.
type surveyor struct{ found *Findings }

func (m surveyor) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	stages := NewStages(gate, settings)
	r, err := stages.Run(Stage{Method: Probe{}}, &Point{X: x0})
	*m.found = stages.Findings()
	return stages.Finish(r, err)
}

// hopSteps is the steps of a hop as a method.
type hopSteps firstorder.Annealing

func (m hopSteps) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return takeSteps(gate, x0, settings, firstorder.Annealing(m).Run)
}
