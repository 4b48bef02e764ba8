package aggregation

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Rule is the configuration of an aggregation.
type Rule interface {
	// Start checks the parameters and returns the state for one run.
	Start(bundle.Run) (State, error)
}

// State chooses the weights of one run.
type State interface {
	// Combine is called after each null step, with the D that gave the step.
	// Its weights must lie on the simplex and minimize φ over the elements that
	// it returns, which include in.Trial and in.Aggregate. Only a [Reviser] or a
	// [Selector] may return no elements, and so leave the aggregate as it is.
	Combine(in Input) Combination
}

// Reviser is a State that also aggregates before every direction, with the
// updated D. All stored elements are then kept measured at the current centre.
type Reviser interface {
	State
	// Revise returns weights that minimize φ over the stored elements.
	Revise(d *metric.Operator, elements []*bundle.Element) Combination
}

// Selector is a State that chooses the aggregate before every direction, from
// elements of its choice. It may add elements, and scale D. All stored elements are
// kept measured at the current centre. [QP] finds the weights.
type Selector interface {
	State
	// Select returns weights that minimize φ over the elements that it returns,
	// for in.Metric as Select leaves it; see [metric.Operator.SetScale].
	//
	// So that null steps make progress, φ must be no more than over in.Aggregate and
	// the newest element. After taking samples it need only include in.Centre.
	Select(in Selection) Combination
}

// Reflecting is an optional interface for a [Selector] whose steps are far shorter than its
// directions, so that a bound at the end of d says little.
type Reflecting interface {
	// Reflects reports whether the loop is to minimize f reflected at the bounds, as it
	// does for a metric that knows no box. The answer must not change during a run.
	Reflects() bool
}

// Input is what there is to combine.
type Input struct {
	Metric    *metric.Operator
	Centre    *bundle.Element // (ξ_m, 0)
	Trial     *bundle.Element // (ξ_mod, β) of the null step
	Aggregate *bundle.Element // (ξ̃, β̃) that gave the step
}

// Selection is what a [Selector] chooses from.
type Selection struct {
	Metric    *metric.Operator
	Centre    *bundle.Element // (ξ_m, 0)
	Aggregate *bundle.Element // (ξ̃, β̃) that gave the last step; the centre's after a serious step
	Value     float64         // f̂

	// X is the centre. Lower and Upper are nil unless the loop keeps to bounds. Then Metric
	// is D for the variables that no bound holds, a sample is reflected into the box, and the
	// loop weighs the returned elements again, as it finds which bounds hold.
	X, Lower, Upper []float64

	// Elements are the stored ones. The centre's is alone at the start and after a restart.
	Elements []*bundle.Element
	// Sample evaluates at x + offset and stores the element, unless
	// the answer is not finite or the point is x itself. It returns the stored elements,
	// which replace every earlier list. An error ends the run once Select returns, and
	// what Select returns is then ignored.
	Sample func(offset []float64) ([]*bundle.Element, error)
	// Prefetch is nil unless the run can evaluate several points at once. It is given the
	// offsets of the next samples, and Sample, called with each in turn, finds the answers ready.
	// It changes no result.
	Prefetch func(offsets [][]float64)
}

// Combination is a list of elements with their weights λ. The slices may be
// reused at the state's next call.
type Combination struct {
	Elements []*bundle.Element
	Weights  []float64
}
