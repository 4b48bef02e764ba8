package solvers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Report shows the observers one iteration of a loop of the method's own: a trial from
// a centre, both evaluated, and whether the centre is to move there. The event may be
// empty. An error ends the whole run, and goes to Finish.
func (s *Stages) Report(centre, trial *Point, verdict steprule.Verdict, event string) error {
	n := len(s.gate.in.Config().Start)
	if len(centre.X) != n || len(trial.X) != n {
		return fmt.Errorf("solvers: Report needs points of dimension %d", n)
	}
	w, _ := s.last.(*standIn)
	if w == nil || !w.own {
		reporter{s}.Begin("", stage.NewStep(&gate.Point{X: make([]float64, n), Subgradient: make([]float64, n)}, func(dst, v []float64) { copy(dst, v) }))
		w = s.last.(*standIn)
		w.own = true
	}
	step := w.step
	if w.Event, step.T, step.Error, step.Distance = event, 1, 0, 0; len(w.observers) > 0 {
		for to, from := range map[*gate.Point]*Point{step.Centre: centre, &step.Trial: trial} {
			to.F = from.F
			copy(to.X, from.X)
			clear(to.Subgradient[copy(to.Subgradient, from.Subgradient):])
		}
		step.Aggregate = step.Centre.Subgradient
		floats.SubTo(step.Direction, trial.X, centre.X)
	}
	err := w.notify(verdict)
	if err == nil && verdict == steprule.Serious {
		*step.Centre, step.Trial = step.Trial, *step.Centre
		step.Aggregate, step.Error, step.Distance = step.Centre.Subgradient, 0, 0
	}
	return err
}

// reporter is the [stage.Reporter] of the built-in stages outside the bundle loop.
type reporter struct{ *Stages }

func (r reporter) Watched() bool { return len(r.settings.Observers) > 0 }

func (r reporter) Report(verdict steprule.Verdict) error { return r.last.(*standIn).notify(verdict) }

func (r reporter) Begin(event string, step *stage.Step) {
	s := r.settings
	run := bundle.Run{Dim: len(step.Direction), Tolerance: s.Tolerance, ValueNoise: s.ValueNoise, SubgradientNoise: s.SubgradientNoise}
	w := &standIn{gate: r.gate, observers: s.Observers, step: step}
	w.Iteration = Iteration{
		Index: r.nextIndex(), Event: event, Run: run, StandIn: true, Direction: step.Direction,
		Centre: &w.centre, Aggregate: &w.aggregate, Element: &w.element, Elements: []*bundle.Element{&w.centre},
		Metric: metric.NewOperator(appliedMetric(step.Apply), run),
		Recipe: &Recipe{
			Locality: bundle.Classic{}, Metric: metric.Diagonal{}, Direction: direction.Plain{},
			Aggregation: aggregation.TwoPoint{}, Step: steprule.Constant{}, Stop: []StopRule{}, Elements: 3,
		},
	}
	r.last = w
}

// standIn shows observers a stage outside the bundle loop in the terms of that loop.
type standIn struct {
	Iteration
	gate      *Gate
	observers []Observer
	step      *stage.Step
	own       bool // the step is that of [Stages.Report]

	centre, element, aggregate bundle.Element
}

func (w *standIn) index() int { return w.Index }

// notify shows the latest trial. The measures cost passes over the vectors, so they are
// kept only when there are observers.
func (w *standIn) notify(verdict steprule.Verdict) error {
	if s := w.step; len(w.observers) > 0 {
		w.describe()
		floats.SubTo(w.Step, s.Trial.X, w.X)
		change, e := s.Trial.F-w.F, &w.element
		*e = elementOf(s.Trial.Subgradient, floats.Dot(w.Step, s.Trial.Subgradient)-change, floats.Norm(w.Step, 2))
		e.Derivative = floats.Dot(w.Direction, e.Subgradient)
		w.Verdict, w.Trial = verdict, steprule.Trial{T: s.T, Value: s.Trial.F, Derivative: e.Derivative, Slope: e.Derivative, Locality: e.Locality}
		if err := w.show(); err != nil {
			return err
		}
		if verdict == steprule.Serious {
			s.Error += change - floats.Dot(w.Step, s.Aggregate)
			s.Distance += e.Distance
		}
	}
	w.Index++
	return nil
}

func (w *standIn) notifyEnd(status Status) error {
	if len(w.observers) == 0 {
		return nil
	}
	if s := w.step; status != Converged { // The stage may have left its centre since.
		s.Aggregate, s.Error, s.Distance = s.Centre.Subgradient, 0, 0
	}
	w.describe()
	w.end(status)
	return w.show()
}

// describe brings the centre, the aggregate and their measures up to date.
func (w *standIn) describe() {
	s := w.step
	w.centre, w.aggregate = elementOf(s.Centre.Subgradient, 0, 0), elementOf(s.Aggregate, s.Error, s.Distance)
	w.centre.Derivative = floats.Dot(w.Direction, s.Centre.Subgradient)
	w.X, w.F, w.Evaluations, w.Step = s.Centre.X, s.Centre.F, w.gate.Evaluations(), kernel.Sized(w.Step, len(w.Direction))
	w.Length, w.Slope = floats.Norm(w.Direction, 2), floats.Dot(w.Direction, s.Aggregate)
	w.PredictedDescent, w.Stationarity = w.aggregate.Locality-w.Slope, Stationarity(s.Measures())
	w.Metric.Update(nil) // so that its version changes
}

func (w *standIn) show() error {
	err := observe(w.observers, &w.Iteration)
	w.Event = ""
	return err
}

func elementOf(subgradient []float64, linearization, distance float64) bundle.Element {
	norm := floats.Norm(subgradient, 2)
	return bundle.Element{
		Subgradient: subgradient, Slope: subgradient, Norm: norm, SlopeNorm: norm,
		Error: linearization, Locality: math.Abs(linearization), Distance: distance,
	}
}

// appliedMetric is a product with D as a metric's state.
type appliedMetric func(dst, v []float64)

func (m appliedMetric) Apply(dst, v []float64) { m(dst, v) }
func (appliedMetric) Reset([]float64)          {}
func (appliedMetric) Update(*metric.Step)      {}
