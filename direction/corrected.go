package direction

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Corrected is the direction of the limited memory bundle methods. It is
// d = −Dξ̃, with D + ϱI in place of D when ξ̃ᵀDξ̃ < ϱ‖ξ̃‖², and it predicts the
// descent w = ξ̃ᵀDξ̃ + 2β̃. A correction made after a null step holds until the
// next serious step.
type Corrected struct {
	Correction float64 // ϱ, in (0, ½); default 1e-12
	MaxLength  float64 // the cap C on the length of a step, or +Inf; default 1.5
}

// Start implements [Rule].
func (c Corrected) Start(bundle.Run) (State, error) {
	fields := param.Of("direction.Corrected")
	c.Correction = fields.Between("Correction", c.Correction, 1e-12, 0, 0.5)
	c.MaxLength = fields.UpTo("MaxLength", c.MaxLength, 1.5, math.Inf(1))
	return &correctedState{Corrected: c}, fields.Err()
}

type correctedState struct {
	Corrected
	held bool // i_CN
}

func (s *correctedState) Find(d []float64, in Input) Promise {
	s.held = s.held && in.NullSteps > 0
	if !s.held {
		in.Metric.SetShift(0)
	}
	slope := in.Metric.Product(d, -1, in.Aggregate)
	if norm := in.Aggregate.SlopeNorm; !s.held && -slope < s.Correction*norm*norm {
		s.held = in.NullSteps > 0
		in.Metric.SetShift(s.Correction)
		slope = in.Metric.Product(d, -1, in.Aggregate)
	}
	return Promise{PredictedDescent: 2*in.Aggregate.Locality - slope, MaxLength: s.MaxLength}
}
