package solvers

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Stages lets a [Method] run several recipes in turn, as [Auto] does. To the
// observers they are one run, and each stage reuses the memory of the last.
type Stages struct {
	gate     *Gate
	settings Settings
	pool     bundle.Pool
	last     running
	leading  bool // no other evaluations came before these stages
}

// running is the latest stage of a run, whichever loop it runs in.
type running interface {
	index() int // of its next iteration
	notifyEnd(Status) error
}

func (l *loop) index() int { return l.Index }

// nextIndex lets go of the latest stage, and returns the index at which the next begins.
func (s *Stages) nextIndex() int {
	index := 1
	if s.last != nil {
		index, s.last = s.last.index(), nil
	}
	return index
}

// Stage is one recipe with the settings that it sees.
type Stage struct {
	Recipe Recipe
	// Settings may give the stage its own Tolerance, ValueNoise and
	// SubgradientNoise. Those left zero, and all other settings, are the run's.
	Settings Settings
	// Reason is the Event of the stage's first iteration: what it is and why.
	Reason string
	// Units, if not nil, holds a typical size of change for each variable. The
	// recipe then works on x/Units. Points, results and observers stay in the
	// user's units; subgradients are converted back, to within rounding.
	Units []float64
}

// NewStages starts a run with the gate and settings that Method.Run received.
func NewStages(gate *Gate, settings Settings) *Stages {
	return &Stages{gate: gate, settings: settings, leading: gate.Evaluations() == 0}
}

// Run iterates from the evaluated point p until a stop rule ends the stage, and
// leaves the last centre in p. The Result's X is p.X. Any error ends the whole
// run, and goes to Finish.
func (s *Stages) Run(stage Stage, p *Point) (Result, error) {
	if n := len(s.gate.in.Best().X); len(p.X) != n || len(p.Subgradient) != n {
		return Result{}, fmt.Errorf("solvers: a stage needs an evaluated point of dimension %d", n)
	}
	l, err := s.prepare(stage)
	if err != nil {
		return Result{}, err
	}
	copy(l.store.Trial().Subgradient, p.Subgradient)
	l.begin(p.X, p.F)
	err = l.iterate()
	p.Set(&Point{X: l.X, F: l.F, Subgradient: l.store.Centre().Subgradient})
	l.userPoint(p.X, l.X)
	l.units.over(p.Subgradient, p.Subgradient)
	s.gate.in.Primal().Leave(p.X, l.store.Carried(l.store.Centre()))

	result := l.result()
	result.X = p.X
	if end := (halt{}); errors.As(err, &end) && s.gate.in.Err() == nil {
		result.Status, err = end.status, nil
	}
	return result, err
}

// prepare makes the loop of a stage, which continues the count of iterations.
func (s *Stages) prepare(stage Stage) (*loop, error) {
	settings, err := Settings{
		Tolerance:        cmp.Or(stage.Settings.Tolerance, s.settings.Tolerance),
		ValueNoise:       cmp.Or(stage.Settings.ValueNoise, s.settings.ValueNoise),
		SubgradientNoise: cmp.Or(stage.Settings.SubgradientNoise, s.settings.SubgradientNoise),
	}.withDefaults()
	if err != nil {
		return nil, err
	}
	units, err := newUnits(stage.Units, len(s.gate.in.Best().X))
	if err != nil {
		return nil, err
	}
	index := s.nextIndex()
	s.pool.Reclaim()
	l, err := newLoop(InexactLMBM(stage.Recipe).Recipe(), s.gate.in, s.settings.Observers, bundle.Run{
		Dim: len(s.gate.in.Best().X), Tolerance: settings.Tolerance, Pool: &s.pool,
		ValueNoise: settings.ValueNoise, SubgradientNoise: settings.SubgradientNoise,
	})
	if err == nil {
		l.Index, l.Event, l.units, s.last = index, stage.Reason, units, l
		s.gate.tolerance = settings.Tolerance
		if units != nil {
			l.origin, l.outside = l.Run.NewVector(), l.Run.NewVector()
		}
	}
	return l, err
}

// Finish tells the observers how the run ended, if any stage has begun. It
// takes and returns what Method.Run is to return.
func (s *Stages) Finish(result Result, err error) (Result, error) {
	if s.last == nil {
		return result, err
	}
	result.Iterations = s.last.index() - 1
	end, _ := s.gate.outcome(result, err)
	if failure := s.last.notifyEnd(end.Status); failure != nil && !end.Status.isError() {
		err = failure
	}
	return end, err
}

// stationarity returns the measures of p's own subgradient, for a stage that has no aggregate.
func (p *Point) stationarity() Stationarity {
	norm := p.norm()
	return Stationarity{W: norm * norm, Norm: norm, UntiltedNorm: norm}
}

func (p *Point) norm() float64 { return floats.Norm(p.Subgradient, 2) }
