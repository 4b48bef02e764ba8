package aggregation

import (
	"cmp"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Composer is a [Reviser] with a model of each term of a convex [bundle.Sum]. Before each
// direction it composes one cut of f from cuts of the terms, which the loop stores as an
// element, and Revise weighs with the others. Where the run has no such terms, the loop
// calls neither method.
type Composer interface {
	Reviser
	// Learn takes in an evaluation, and reports whether the terms still appear convex.
	// If not, the loop drops the composed elements, and asks for no more.
	Learn(*bundle.Terms) (convex bool)
	// Compose returns a cut below f for the step from a centre with the given value, and
	// the same combination of each term's primal solutions, or nil. The step's T is the
	// size of D along the latest aggregate. Compose may lower it, and D is then scaled to match.
	Compose(step *Master, value float64) (cut Cut, solution []float64)
}

// Split is [Full] with a [Model] of each term, where f is a [bundle.Sum] and the run is
// declared convex. It takes far fewer evaluations, and more time for each. It suits
// [metric.Proximal], whose step is the one that it solves for.
type Split struct {
	// Groups, Cuts and MaxBytes are the limits of the [Model].
	Groups, Cuts int
	MaxBytes     float64
	// Accuracy is the duality gap of the master problem, as a share of the predicted
	// descent, in (0, 1); default 0.3.
	Accuracy float64
}

// Start implements [Rule].
func (c Split) Start(run bundle.Run) (State, error) {
	fields := param.Of("aggregation.Split")
	return &splitState{
		fullState: fullState{QP{product: run.NewVector()}},
		model: Model{
			Groups: fields.Int("Groups", c.Groups, defaultGroups, 1, math.MaxInt32), Cuts: fields.Int("Cuts", c.Cuts, defaultCuts, 2, bundle.MaxElements),
			MaxBytes: fields.Positive("MaxBytes", c.MaxBytes, defaultBytes),
		},
		share:    1,
		accuracy: fields.Between("Accuracy", c.Accuracy, 0.3, 0, 1), exact: cmp.Or(run.ValueNoise, run.SubgradientNoise) == 0,
	}, fields.Err()
}

type splitState struct {
	fullState
	model    Model
	accuracy float64
	exact    bool
	solution []float64

	share float64 // of T that is taken
	value float64 // at the latest centre
}

func (s *splitState) Learn(t *bundle.Terms) bool {
	const tolerated = 1e-6 // the error of a term that a linear programming code has solved
	return s.model.AddTerms(t) <= tolerated || !s.exact
}

// The factors of the share of T, the least that outlasts a serious step, and its floor.
const shortening, slowGrowth, lasting, shortest = 2, 1.1, 1.0 / 64, 1e-6

// Compose shortens the step, which eases the master problem, after a null step that came
// more from that problem's gap than from the model's error. Serious steps undo that.
func (s *splitState) Compose(step *Master, value float64) (Cut, []float64) {
	switch m, moved := &s.model, value != s.value; {
	case moved && m.solved:
		s.share = min(max(s.share*shortening, lasting), 1)
	case moved:
		s.share = min(max(s.share*slowGrowth, lasting), 1)
	case !m.solved && m.shortfall < m.gap:
		s.share = max(s.share/shortening, shortest)
	}
	step.T, step.Accuracy, s.value = s.share*step.T, s.accuracy, value
	cut := s.model.solve(*step, value)
	s.solution = s.model.solution(s.solution)
	return cut, s.solution
}

func (s *splitState) Report(columns []bundle.Column) []bundle.Column {
	cuts := 0
	for _, g := range s.model.groups {
		cuts += len(g.cuts)
	}
	return append(s.fullState.Report(columns),
		bundle.Column{Name: "groups", Value: float64(len(s.model.groups))}, bundle.Column{Name: "cuts", Value: float64(cuts)})
}
