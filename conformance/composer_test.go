package conformance

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
)

func TestSplitComposesLawfully(t *testing.T) {
	for _, rule := range []aggregation.Split{{}, {Groups: 3, Cuts: 2}, {MaxBytes: 1500}} {
		run(t, composerChecks(rule))
	}
	assert.Empty(t, composerChecks(aggregation.Full{}))
}

// spoiled is Split with one fault.
type spoiled struct {
	aggregation.Composer
	fault law
}

func (s spoiled) Start(run bundle.Run) (aggregation.State, error) {
	state, err := aggregation.Split{}.Start(run)
	return spoiled{state.(aggregation.Composer), s.fault}, err
}

func (s spoiled) Learn(t *bundle.Terms) bool { return s.Composer.Learn(t) && s.fault != convexTerms }

func (s spoiled) Compose(step *aggregation.Master, value float64) (aggregation.Cut, []float64) {
	cut, solution := s.Composer.Compose(step, value)
	switch s.fault {
	case composedCut:
		cut.Value += 1e-3
	case composedSolution:
		solution[0]++
	case composedRun:
		cut.Slope = nil
	}
	return cut, solution
}

func TestSpoiledComposersAreFound(t *testing.T) {
	sum := hingeSum{Slopes: [][][]float64{{{1}}, {{-1}}}, Offsets: [][]float64{{0}, {0}}, Points: [][]float64{{1e-3}, {-1}}}
	for _, l := range []law{convexTerms, composedCut, composedSolution} {
		assert.NoError(t, sum.compose(spoiled{}, l))
		assert.Error(t, sum.compose(spoiled{fault: l}, l), l.name)
	}
	sum.Points[0][0], sum.Bounded = 40, true
	assert.NoError(t, sum.solve(spoiled{}))
	assert.ErrorContains(t, sum.solve(spoiled{fault: composedRun}), "composed a slope of 0 entries")
}
