package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Observer watches a run.
type Observer interface {
	// Observe is called once the step of an iteration is decided, before the
	// centre, the aggregate or D change, and once more when the run ends. A run
	// that ends before its first iteration makes no call. An error ends the run
	// with that error, except that [ErrStop] ends it as [Stopped].
	Observe(*Iteration) error
}

// ObserverFunc is a function as an [Observer].
type ObserverFunc func(*Iteration) error

// Observe calls f.
func (f ObserverFunc) Observe(it *Iteration) error { return f(it) }

// Iteration is the live state of the loop. It and all that it points to are
// read-only, and valid only during the call that receives it.
type Iteration struct {
	Index       int // k, from 1
	Evaluations int // oracle calls so far
	Recipe      *Recipe
	Run         bundle.Run

	// Event is empty, or says what interrupted the course of the method before
	// this iteration: a restart, a change of parts or a new tilt, and why.
	Event string

	X            []float64 // the centre
	F            float64   // f̂
	NullSteps    int       // null steps since the latest serious step or restart
	Centre       *bundle.Element
	Aggregate    *bundle.Element
	Elements     []*bundle.Element
	Metric       *metric.Operator
	Stationarity Stationarity

	// Lower, Upper and Normal are nil unless the loop itself keeps to bounds; if it cannot,
	// X is a point of the reflected f. Normal is the vector ν of the box's normal cone at
	// x + d for which d = −D(ξ̃ + ν), and Stationarity is that of (ξ̃ + ν, β̃ + νᵀd).
	Lower, Upper, Normal []float64

	// Revision holds the weights that made Aggregate just now, if the
	// aggregation is an [aggregation.Reviser] or an [aggregation.Selector].
	Revision aggregation.Combination
	// Samples is how many samples the selector asked for to make them, or 1 if an
	// [aggregation.Composer] has just added its element.
	Samples int

	Direction        []float64 // d
	Length           float64   // ‖d‖
	Slope            float64   // dᵀξ̃
	PredictedDescent float64

	// Status is Running except in the last call to an observer, which has no step.
	Status Status

	// Verdict and the four fields after it describe the step. A stop rule is asked
	// before the step is taken, and must not read them.
	Verdict steprule.Verdict
	Trial   steprule.Trial
	Step    []float64 // s = y − x
	// Element is the trial's element. It has a Slope on a null step only.
	Element *bundle.Element
	// Combination holds the weights for the next aggregate, on a null step.
	Combination aggregation.Combination

	// Columns are what the parts report, for observers only.
	Columns []bundle.Column

	// StandIn is set outside the bundle loop, as under [Adam]. There Recipe only
	// stands in, Aggregate is the method's mean of subgradients, and Serious means
	// no more than that the centre moves.
	StandIn bool

	// Scaled is nil unless the stage has [Stage.Units]. Then it is the iteration as
	// the parts see it, to which the Recipe's parameters refer. Here, a stored
	// element's Distance is still an upper bound, and Tilt the least over the variables.
	Scaled *Iteration
}

// end makes it the last of a run, which has no step.
func (it *Iteration) end(status Status) {
	it.Status, it.Verdict, it.Trial, it.Element, it.Combination = status, 0, steprule.Trial{}, nil, aggregation.Combination{}
}
