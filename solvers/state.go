package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// loop is the state of one recipe in one run.
type loop struct {
	Iteration
	parts
	reviser   aggregation.Reviser // the aggregation, if it is one
	selector  *selection          // likewise
	composer  *composition        // likewise, while the run has terms
	reporters []bundle.Reporter
	observers []Observer

	gate   *gate.Gate
	store  *bundle.Store
	bounds *bounds // nil if there are none, or the gate reflects f at them

	scaling
	origin  []float64 // the start in the user's units, if there are units
	outside []float64 // a vector in those units
	view    *view

	line    steprule.Line
	point   []float64 // y
	maxStep float64
	ceiling ceiling
	tried   bool  // the current search has a trial
	failure error // what Try has told the current search

	pair            metric.Step
	scaledDirection []float64 // t·d, the s of a null step
	fresh           bool      // D has had no update since it was reset
	resumed         bool      // after a stop rule ended it, with its direction found
	concave         bool      // a linearization has lain above f, which an untilted loop cannot bear
	recovered       bool      // there has been a recovery at this centre

	pass kernel.Pass
	dots [2]float64
}

func newLoop(recipe Recipe, in *gate.Gate, observers []Observer, run bundle.Run) (*loop, error) {
	p, err := recipe.start(run)
	if err != nil {
		return nil, err
	}
	l := &loop{parts: p, gate: in, observers: observers, point: run.NewVector()}
	l.reviser, _ = p.aggregation.(aggregation.Reviser)
	l.selector = l.newSelection()
	l.reporters = reporting(reporting(reporting(reporting(nil, p.metric), p.direction), p.aggregation), p.stepRule)
	l.store = bundle.NewStore(run, recipe.Locality, recipe.Elements, l.weighsWhole())
	l.Iteration = Iteration{
		Index: 1, Recipe: &recipe, Run: run, Metric: metric.NewOperator(p.metric, run),
		X: run.NewVector(), Direction: run.NewVector(), Step: run.NewVector(),
	}
	l.line.Try, l.ceiling = l.try, newCeiling(p.stepRule, run)
	l.pair.U, l.scaledDirection = run.NewVector(), run.NewVector()
	return l, nil
}

func (l *loop) index() int { return l.Index }

// weighsWhole reports whether the aggregation may use any stored element.
func (l *loop) weighsWhole() bool { return l.reviser != nil || l.selector != nil }

// reporting appends state to list if it has columns to report.
func reporting[State comparable](list []bundle.Reporter, state State) []bundle.Reporter {
	if r, ok := any(state).(bundle.Reporter); ok {
		return append(list, r)
	}
	return list
}

// begin is Step 0: it makes x the first centre. Its subgradient is in the store's trial.
func (l *loop) begin(x []float64, f float64) {
	l.store.Carry(l.gate.Primal().At(x))
	l.confine(l.gate.Box())
	if copy(l.X, x); l.bounds != nil {
		// A point that the gate has reflected stands for its image.
		l.gate.Box().Unfold(l.store.Trial().Subgradient, l.gate.Box().Fold(l.X, nil))
	}
	copy(l.origin, l.X)
	l.units.Over(l.X, l.X)
	l.slopes.Times(l.store.Trial().Subgradient, l.store.Trial().Subgradient)
	l.F = f / l.value
	l.store.Place(l.Step, 0, 0)
	l.store.MoveCentre(l.Step, 0, 0)
	l.restart(l.Event)
	l.startComposing()
}

// restart forgets D and the bundle, and records why.
func (l *loop) restart(event string) {
	l.store.Restart()
	l.Metric.Reset(l.store.Centre().Subgradient)
	l.NullSteps, l.fresh, l.Event = 0, true, event
}

// tryRestart restarts and returns true, unless that was tried at this centre
// already, and so would only repeat the same steps.
func (l *loop) tryRestart(event string) bool {
	if l.fresh || l.recovered {
		return false
	}
	l.recovered = true
	l.restart(event)
	return true
}

// adopt measures the direction itself, since it may come from any part, and
// reports whether it is fit to follow.
func (l *loop) adopt(promise direction.Promise) bool {
	slope, length := l.store.Project(l.Direction)
	a, steered := l.steering(), l.steeringSlope(slope)
	l.Evaluations, l.Slope, l.PredictedDescent = l.gate.Evaluations(), slope, promise.PredictedDescent
	l.Stationarity = Stationarity{
		W: 2*a.Locality - steered, Norm: a.SlopeNorm, Locality: a.Locality, UntiltedNorm: a.Norm, Error: a.Error,
	}
	l.Length, l.maxStep = length, math.Inf(1)
	if promise.MaxLength > 0 {
		l.maxStep = promise.MaxLength / length
	}
	if a.SlopeNorm <= ieee.Negligible {
		return ieee.Finite(length) // There is nothing to descend along; NaN still fails.
	}
	return max(slope, steered) < 0 && ieee.Finite(slope) && ieee.Finite(length) && promise.PredictedDescent > 0 && ieee.Finite(promise.PredictedDescent)
}

// measureCentre makes the measures those of the centre's subgradient, where no direction was found.
func (l *loop) measureCentre() {
	e := l.store.Centre()
	l.Centre, l.Aggregate, l.Stationarity = e, e, Stationarity{W: e.Norm * e.Norm, Norm: e.Norm, UntiltedNorm: e.Norm}
	clear(l.Normal)
	l.bounds = nil
}

func (l *loop) notify() (err error) {
	if len(l.observers) > 0 {
		l.Evaluations, l.Columns = l.gate.Evaluations(), l.Columns[:0]
		for _, r := range l.reporters {
			l.Columns = r.Report(l.Columns)
		}
		err = observe(l.observers, l.visible())
	}
	l.Event = ""
	return err
}

func (l *loop) notifyEnd(status Status) error {
	l.end(status)
	return l.notify()
}
