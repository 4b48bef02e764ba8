package aggregation_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

func TestLevelScalesDToReachTheLevel(t *testing.T) {
	run := bundle.Run{Dim: 1}
	identity, err := metric.Proximal{Weight: 1}.Start(run)
	require.NoError(t, err)
	d := metric.NewOperator(identity, run)
	d.Reset([]float64{1})
	state, err := aggregation.Level{}.Start(run)
	require.NoError(t, err)

	// Each pair is the slope and the β of one element.
	scaleFor := func(value float64, lines ...[2]float64) float64 {
		in := aggregation.Selection{Metric: d, Value: value}
		for _, l := range lines {
			in.Elements = append(in.Elements, &bundle.Element{Slope: l[:1], SlopeNorm: max(l[0], -l[0]), Locality: l[1]})
		}
		state.(aggregation.Selector).Select(in)
		return d.Scale()
	}
	flat := [][2]float64{{1, 0}, {2, 5}}
	assert.Equal(t, 1.0, scaleFor(100, [2]float64{4, 0}), "the first v_ℓ is 16")
	assert.InEpsilon(t, 16, scaleFor(90, flat...), 0.05, "v = μ")
	state.Combine(aggregation.Input{})
	assert.InEpsilon(t, 8, scaleFor(90, flat...), 0.05, "a null step halves v_ℓ")
	assert.InEpsilon(t, 2, scaleFor(90, [2]float64{1, 0}, [2]float64{-1, 6}), 0.05, "the model falls by at most 3, so f_low = 86")
	assert.Equal(t, 1.0, scaleFor(87, flat...), "v_ℓ ≤ (87 − 86)/2")
}
