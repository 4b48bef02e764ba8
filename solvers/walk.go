package solvers

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// stepper is the state of a method with no descent test.
type stepper interface {
	// step sets d = −D·ξ̃ at the evaluated point p, where ξ̃ is a mean of
	// subgradients, and returns ξ̃ and the weight in it of p's. After the last step
	// it returns nil.
	step(d []float64, p *Point) (mean []float64, newest float64)
	// Apply sets dst = D·v, for the D of the latest step.
	Apply(dst, v []float64)
}

// Below shortestRetreat a rise of f is put down to noise.
const shortestRetreat = 1e-30

// stillSteps in a row that leave x as it is end a walk.
const stillSteps = 10

// walk is the loop of the methods with no descent test: it takes every step, and
// leaves the last point in p. It only shortens a step on which f rises by more than rise
// and than the whole run has gained, as when a slope that was nearly zero set its length.
// Any error ends the whole run.
func (s *Stages) walk(reason string, method stepper, rise float64, p *Point) error {
	w := s.newWalk(reason, method.Apply, p)
	for still := 0; still < stillSteps; still = countIf(still, slices.Equal(p.X, w.trial.X)) {
		mean, newest := method.step(w.Direction, p)
		if mean == nil {
			break
		}
		w.aggregate.Subgradient = mean
		w.aggregate.Error *= 1 - newest
		w.aggregate.Distance *= 1 - newest
		if err := w.try(max(rise, s.gate.in.Gain())); err != nil {
			return err
		}
		if err := w.notify(steprule.Serious); err != nil {
			return err
		}
		p.X, p.F, p.Subgradient, w.trial.X, w.trial.Subgradient = w.trial.X, w.trial.F, w.trial.Subgradient, p.X, p.Subgradient
	}
	return nil
}

// walk is the state of a stage outside the bundle loop. It shows observers what
// the stage has in the terms of that loop.
type walk struct {
	Iteration
	gate      *Gate
	observers []Observer

	at                         *Point
	trial                      Point
	centre, element, aggregate bundle.Element
	pass                       kernel.Pass
}

func (s *Stages) newWalk(reason string, apply appliedMetric, p *Point) *walk {
	run := bundle.Run{Dim: len(p.X), Tolerance: s.settings.Tolerance, ValueNoise: s.settings.ValueNoise, SubgradientNoise: s.settings.SubgradientNoise}
	w := &walk{gate: s.gate, observers: s.settings.Observers, at: p, trial: Point{X: run.NewVector(), Subgradient: run.NewVector()}}
	w.aggregate.Subgradient = p.Subgradient
	w.Iteration = Iteration{
		Index: s.nextIndex(), Event: reason, Run: run, StandIn: true, Direction: run.NewVector(),
		Centre: &w.centre, Aggregate: &w.aggregate, Element: &w.element, Elements: []*bundle.Element{&w.centre},
		Metric: metric.NewOperator(apply, run),
		Recipe: &Recipe{
			Locality: bundle.Classic{}, Metric: metric.Diagonal{}, Direction: direction.Plain{},
			Aggregation: aggregation.TwoPoint{}, Step: steprule.Constant{}, Stop: []StopRule{}, Elements: 3,
		},
	}
	s.last = w
	return w
}

// try evaluates at x + t·d, clipped to the box, or nearer where f is not finite or too high.
func (w *walk) try(rise float64) error {
	for retreat, t := 1, 1.0; retreat <= maxRetreats; retreat++ {
		w.pass.Combine(w.trial.X, []float64{1, t}, w.at.X, w.Direction)
		w.pass.Run()
		w.gate.in.Box().Clip(w.trial.X)
		err := w.trial.Evaluate(w.gate)
		if w.Trial.T = t; !errors.Is(err, ErrNonFinite) && (err != nil || w.trial.F-w.at.F <= rise || t < shortestRetreat) {
			return err
		}
		t = math.Ldexp(t, -retreat)
	}
	return halt{NonFinite}
}

// notify shows the observers the latest trial. The measures cost passes over the
// vectors, so they are kept only when there are observers.
func (w *walk) notify(verdict steprule.Verdict) error {
	if len(w.observers) > 0 {
		w.describe()
		w.Step = floats.SubTo(sized(w.Step, len(w.X)), w.trial.X, w.X)
		change, e := w.trial.F-w.F, &w.element
		*e = elementOf(w.trial.Subgradient, floats.Dot(w.Step, w.trial.Subgradient)-change, floats.Norm(w.Step, 2))
		e.Derivative = floats.Dot(w.Direction, e.Subgradient)
		w.Verdict, w.Trial = verdict, steprule.Trial{T: w.Trial.T, Value: w.trial.F, Derivative: e.Derivative, Slope: e.Derivative, Locality: e.Locality}
		if err := w.show(); err != nil {
			return err
		}
		if verdict == steprule.Serious {
			w.aggregate.Error += change - floats.Dot(w.Step, w.aggregate.Subgradient)
			w.aggregate.Distance += e.Distance
		}
	}
	w.Index++
	return nil
}

// describe brings the centre, the aggregate and their measures up to date.
func (w *walk) describe() {
	a := &w.aggregate
	w.centre, *a = elementOf(w.at.Subgradient, 0, 0), elementOf(a.Subgradient, a.Error, a.Distance)
	w.centre.Derivative = floats.Dot(w.Direction, w.at.Subgradient)
	w.X, w.F, w.Evaluations = w.at.X, w.at.F, w.gate.Evaluations()
	w.Length, w.Slope = floats.Norm(w.Direction, 2), floats.Dot(w.Direction, a.Slope)
	w.PredictedDescent = a.Locality - w.Slope
	w.Stationarity = Stationarity{W: 2*a.Locality - w.Slope, Norm: a.Norm, Locality: a.Locality, UntiltedNorm: a.Norm, Error: a.Error}
	w.Metric.Update(nil) // so that its version changes
}

func elementOf(subgradient []float64, linearization, distance float64) bundle.Element {
	norm := floats.Norm(subgradient, 2)
	return bundle.Element{
		Subgradient: subgradient, Slope: subgradient, Norm: norm, SlopeNorm: norm,
		Error: linearization, Locality: math.Abs(linearization), Distance: distance,
	}
}

func (w *walk) show() error {
	err := observe(w.observers, &w.Iteration)
	w.Event = ""
	return err
}

func (w *walk) index() int { return w.Index }

func (w *walk) notifyEnd(status Status) error {
	if len(w.observers) == 0 {
		return nil
	}
	w.describe()
	w.Status, w.Verdict, w.Trial, w.Element = status, 0, steprule.Trial{}, nil
	if w.Step == nil {
		w.Step = w.Run.NewVector()
	}
	return w.show()
}

// appliedMetric is a product with D as a metric's state.
type appliedMetric func(dst, v []float64)

func (m appliedMetric) Apply(dst, v []float64) { m(dst, v) }
func (appliedMetric) Reset([]float64)          {}
func (appliedMetric) Update(*metric.Step)      {}

// walkAlone is Method.Run for a method with no descent test. start makes its
// state at the evaluated start.
func walkAlone(gate *Gate, x0 []float64, settings Settings, start func(*Point) (method stepper, rise float64, err error)) (Result, error) {
	stages, p := NewStages(gate, settings), Point{X: x0}
	if err := p.Evaluate(gate); err != nil {
		return Result{}, err
	}
	method, rise, err := start(&p)
	if err == nil {
		err = stages.walk("", method, rise, &p)
	}
	if err == nil && gate.in.History().Flat {
		_, err = gate.in.Contradicted() // No step has put the zero subgradient to a test.
	}
	result := Result{X: p.X, F: p.F, Subgradient: p.Subgradient, Status: EvaluationLimit, Stationarity: p.stationarity()}
	if gate.in.Left() > 0 {
		result.Status, result.Reason = Stalled, "The method has no steps left that change x, and no test of convergence."
	}
	return stages.Finish(result, err)
}
