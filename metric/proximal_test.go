package metric_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

func TestKiwielWeight(t *testing.T) {
	// Each step predicts v = 1 and achieves the share r of it, so interpolation
	// proposes 2u(1 − r). A null step lowers the variation e to at most 1 + β̃.
	serious := func(r, t float64) metric.Step { return metric.Step{T: t, PredictedDescent: 1, Change: -r * t} }
	null := func(r, beta, aggregateBeta float64) metric.Step {
		return metric.Step{
			NullSteps: 1, T: 1, PredictedDescent: 1, Change: -r, Locality: beta,
			Aggregate: &bundle.Element{SlopeNorm: 1, Locality: aggregateBeta},
		}
	}
	times := func(count int, step metric.Step) []metric.Step { return slices.Repeat([]metric.Step{step}, count) }
	far := null(-2, 11, 0)
	large := metric.Step{T: 1, PredictedDescent: 50, Change: -5}

	for _, c := range []struct {
		name  string
		steps []metric.Step
		want  float64 // u over its first value
	}{
		{"one good step changes nothing", times(1, serious(0.75, 1)), 1},
		{"a second one interpolates", times(2, serious(0.75, 1)), 0.5},
		{"and so does a third", times(3, serious(0.75, 1)), 0.25},
		{"but not after a null step", []metric.Step{serious(0.75, 1), far, serious(0.75, 1)}, 1},
		{"nor for a shortened step", times(9, serious(0.75, 0.5)), 1},
		{"a longer step divides the proposal by t", times(2, serious(0.75, 2)), 0.25},
		{"u shrinks by at most 10", times(2, serious(1, 1)), 0.1},
		{"and stops at its floor", times(30, serious(1, 1)), 1e-10},
		{"four modest steps change nothing", times(4, serious(0.4, 1)), 1},
		{"a fifth halves u", times(5, serious(0.4, 1)), 0.5},
		{"and the count starts again", times(8, serious(0.4, 1)), 0.5},
		{"four far null steps change nothing", times(4, far), 1},
		{"a fifth interpolates", times(5, far), 6},
		{"and that count starts again", times(8, far), 6},
		{"u grows by at most 10", times(5, null(-100, 11, 0)), 10},
		{"β must exceed 10v", times(9, null(-2, 10, 0)), 1},
		{"and e", times(9, null(-2, 11, 20)), 1},
		{"a null step lowers e for good", append(times(1, far), times(4, null(-2, 11, 200))...), 6},
		{"a serious step raises e to 2v", append([]metric.Step{far, large}, times(9, null(-2, 99, 200))...), 1},
		{"and no further", append([]metric.Step{far, large}, times(5, null(-2, 101, 200))...), 6},
	} {
		for config, want := range map[metric.Proximal]float64{{}: 2 * c.want, {Weight: 7}: 7 * c.want, {Fixed: true}: 2} {
			state := start(t, config, 1)
			for _, step := range c.steps {
				state.Update(&step)
			}
			assert.InEpsilon(t, want, column(t, state, "weight"), 1e-12, "%s, %+v", c.name, config)
			requireDiagonal(t, state, 1/want)
		}
	}
}
