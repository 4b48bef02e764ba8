package conformance

import (
	"slices"
	"testing"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
)

// window is the selector over the latest elements and the aggregate, with ways to break it.
type window struct {
	size      int
	forgetful bool    // it leaves out the aggregate
	rescale   float64 // it scales D after it has found the weights
	qp        aggregation.QP
}

func (w window) Start(bundle.Run) (aggregation.State, error)      { return &w, nil }
func (*window) Combine(aggregation.Input) aggregation.Combination { return aggregation.Combination{} }

func (w *window) Select(in aggregation.Selection) aggregation.Combination {
	chosen := slices.DeleteFunc(slices.Clone(in.Elements), func(e *bundle.Element) bool { return e.Age >= w.size })
	if !w.forgetful {
		chosen = append(chosen, in.Aggregate)
	}
	in.Metric.SetScale(1)
	c, _ := w.qp.Solve(in.Metric, chosen)
	in.Metric.SetScale(1 + w.rescale)
	return c
}

func brokenSelectors() (cases []brokenCase) {
	for _, group := range []string{"", "runs/"} {
		cases = append(cases,
			brokenCase{"leaves out the aggregate", aggregationChecks(window{size: 1, forgetful: true}), group + "phi-below-w"},
			brokenCase{"leaves out the newest", aggregationChecks(window{}), group + "optimal-weights"},
			brokenCase{"scales D too late", aggregationChecks(window{size: 3, rescale: 1}), group + "optimal-weights"})
	}
	return cases
}

func TestWindowSelector(t *testing.T) { each(t, []aggregation.Rule{window{size: 2}}, Aggregation) }
