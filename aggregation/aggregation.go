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
	// it returns, which include in.Trial and in.Aggregate. Only a [Reviser] may
	// return no elements, and so leave the aggregate as it is.
	Combine(in Input) Combination
}

// Reviser is a State that also aggregates before every direction, with the
// updated D. All stored elements are then kept measured at the current centre.
type Reviser interface {
	State
	// Revise returns weights that minimize φ over the stored elements.
	Revise(d *metric.Operator, elements []*bundle.Element) Combination
}

// Input is what a null step leaves to combine.
type Input struct {
	Metric    *metric.Operator
	Centre    *bundle.Element // (ξ_m, 0)
	Trial     *bundle.Element // (ξ_mod, β) of the null step
	Aggregate *bundle.Element // (ξ̃, β̃) that gave the step
}

// Combination is a list of elements with their weights λ. The slices may be
// reused at the state's next call.
type Combination struct {
	Elements []*bundle.Element
	Weights  []float64
}
