package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Stages lets a [Method] run in stages, as [Auto] does: recipes, other methods, and
// loops of its own. To the observers they are one run, and each stage reuses the memory
// of the last.
type Stages struct {
	gate     *Gate
	settings Settings
	pool     bundle.Pool

	last    running // nil before the first, and after a method from elsewhere
	earlier int     // iterations before it

	shared  *stage.Shared // nil until a stage needs it
	left    float64       // f at the point that the latest of those stages left
	settled bool
}

// running is the latest stage of a run, whichever loop it runs in.
type running interface {
	index() int // of its next iteration
	notifyEnd(Status) error
}

// iterations counts those of all stages.
func (s *Stages) iterations() int {
	if s.last == nil {
		return s.earlier
	}
	return s.last.index() - 1
}

// nextIndex lets go of the latest stage, and returns the index at which the next begins.
func (s *Stages) nextIndex() int {
	s.earlier, s.last = s.iterations(), nil
	return s.earlier + 1
}

// Stage is one recipe or method, with the settings that it sees.
type Stage struct {
	Recipe Recipe
	// Method, if not nil, takes the place of Recipe, Units and ValueUnit, which must be zero.
	// [Probe], [Descent], [Certify], [Cooling], [Polyak], [Averaging] and [Annealing] then share their [Findings].
	Method Method
	// Settings may give the stage its own Tolerance, ValueNoise and
	// SubgradientNoise. Those left zero, and all other settings, are the run's, but
	// for MaxEvaluations in [Stages.Minimize].
	Settings Settings
	// Reason is the Event of the stage's first iteration: what it is and why.
	Reason string
	// Units, if not nil, holds a typical size of change for each variable. The
	// recipe then works on x/Units. Points, results and observers stay in the
	// user's units; subgradients are converted back, to within rounding.
	Units []float64
	// ValueUnit, if not zero, is a typical change in f, and is rounded to a power of two. The
	// recipe then works on f/ValueUnit, with the tolerance and the noise divided likewise.
	// Settings, points and results stay in the user's units.
	ValueUnit float64
}

// NewStages starts a run with the gate and settings that Method.Run received.
func NewStages(gate *Gate, settings Settings) *Stages {
	return &Stages{gate: gate, settings: settings}
}

// Run runs a stage from p. A recipe needs p evaluated, iterates until a stop rule ends
// it, and leaves the last centre in p. A method needs only p.X, and leaves the best
// point so far. The Result's X is p.X. Any error ends the whole run, and goes to Finish.
func (s *Stages) Run(stage Stage, p *Point) (Result, error) {
	n := len(s.gate.in.Config().Start)
	if stage.Method != nil && len(p.X) == n {
		return s.runMethod(stage, p)
	}
	if len(p.X) != n || len(p.Subgradient) != n {
		return Result{}, fmt.Errorf("solvers: a stage needs an evaluated point of dimension %d", n)
	}
	l, err := s.prepare(stage)
	if err != nil {
		return Result{}, err
	}
	copy(l.store.Trial().Subgradient, p.Subgradient)
	l.begin(p.X, p.F)
	return s.iterate(l, p)
}

// resume goes on with a loop that a stop rule has ended. No recipe may have run since.
func (s *Stages) resume(l *loop, event string, p *Point) (Result, error) {
	l.Index, l.Event, l.resumed = s.nextIndex(), event, true
	s.last = l
	return s.iterate(l, p)
}

// iterate runs a loop to its end, and leaves the last centre in p.
func (s *Stages) iterate(l *loop, p *Point) (Result, error) {
	err := l.iterate()
	l.userCentre(p)
	s.gate.in.Primal().Leave(p.X, l.store.Carried(l.store.Centre()))
	return s.gate.endOfStage(Result{X: p.X, F: p.F, Iterations: l.Index - 1, Stationarity: l.stationarity()}, err)
}

// endOfStage turns an error that only carries a status into that status.
func (g *Gate) endOfStage(r Result, err error) (Result, error) {
	if end := (halt{}); errors.As(err, &end) && g.in.Err() == nil {
		r.Status, err = end.status, nil
	}
	return r, err
}

// settingsOf returns the settings that a stage sees.
func (s *Stages) settingsOf(stage Stage) (Settings, error) {
	settings, own := s.settings, stage.Settings
	settings.Tolerance, settings.ValueNoise = cmp.Or(own.Tolerance, settings.Tolerance), cmp.Or(own.ValueNoise, settings.ValueNoise)
	settings.SubgradientNoise = cmp.Or(own.SubgradientNoise, settings.SubgradientNoise)
	return settings.withDefaults()
}

// prepare makes the loop of a stage, which continues the count of iterations.
func (s *Stages) prepare(stage Stage) (*loop, error) {
	settings, err := s.settingsOf(stage)
	n := len(s.gate.in.Config().Start)
	scaling, badUnits := newScaling(stage, n)
	if err = errors.Join(err, badUnits); err != nil {
		return nil, err
	}
	index := s.nextIndex()
	s.pool.Reclaim()
	recipe, run := InexactLMBM(stage.Recipe).Recipe(), scaling.run(n, settings, &s.pool)
	run.Convex = s.gate.in.Convex()
	if s.gate.in.Rely(run.Convex); run.Convex {
		recipe = recipe.forConvex(run, s.gate.in.Box() != nil)
	}
	l, err := newLoop(recipe, s.gate.in, settings.Observers, run)
	if err == nil {
		if s.gate.in.Primal().Guide(l.weighsWhole()); recipe.Locality == untilted {
			l.stops = slices.Insert(l.stops, 0, StopState(StopFunc(l.whileConvex)))
		}
		l.Index, l.Event, l.scaling, s.last, s.gate.tolerance = index, stage.Reason, scaling, l, settings.Tolerance
		if l.units != nil {
			l.origin, l.outside = l.Run.NewVector(), l.Run.NewVector()
		}
	}
	return l, err
}

// Finish tells the observers how the run ended, if any stage has begun. It
// takes and returns what Method.Run is to return.
func (s *Stages) Finish(result Result, err error) (Result, error) {
	result, _ = s.gate.outcome(result, err)
	if result.Status < Canceled { // Method.Run cannot return the others without an error.
		result, err = s.gate.endOfStage(result, err)
	}
	if s.last == nil {
		result.Iterations = cmp.Or(s.earlier, result.Iterations)
		return result, err
	}
	result.Iterations = s.iterations()
	if failure := s.last.notifyEnd(result.Status); failure != nil && !result.Status.isError() {
		err = failure
	}
	return result, err
}

// Chain runs methods in turn as [Stages], each from the best point so far, until one
// converges. So [Auto]'s stages share their scale and noise:
//
//	solvers.Chain{solvers.Cooling{Steps: 500}, solvers.Descent{}, solvers.Certify{}}
type Chain []Method

// Run implements [Method].
func (c Chain) Run(gate *Gate, x0 []float64, settings Settings) (result Result, err error) {
	if len(c) == 0 || slices.Contains(c, nil) {
		return result, errors.New("solvers.Chain must hold at least one method, and no nil")
	}
	stages, p := NewStages(gate, settings), Point{X: x0}
	for _, method := range c {
		if result, err = stages.Run(Stage{Method: method}, &p); err != nil || result.Status == Converged {
			break
		}
	}
	return stages.Finish(result, err)
}
