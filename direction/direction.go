package direction

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Rule is the configuration of a direction.
type Rule interface {
	// Start checks the parameters and returns the state for one run.
	Start(bundle.Run) (State, error)
}

// State finds the directions of one run.
type State interface {
	// Find sets d = −Dξ̃, where D is in.Metric as Find leaves it: a correction
	// is made with [metric.Operator.SetShift], so that the aggregation sees it too.
	// Once a shift is in use after a null step, it must stay until the next
	// serious step (Lemma 7).
	Find(d []float64, in Input) Promise
}

// Input is what a direction is made from.
type Input struct {
	Metric    *metric.Operator
	Aggregate *bundle.Element // (ξ̃, β̃)
	NullSteps int             // null steps since the latest serious step or restart
}

// Promise is what a step rule may expect of a direction.
type Promise struct {
	// PredictedDescent lies between ξ̃ᵀDξ̃ + β̃ and w = ξ̃ᵀDξ̃ + 2β̃.
	PredictedDescent float64
	// MaxLength is the longest step ‖t·d‖ allowed. Zero means no limit.
	MaxLength float64
}
