package aggregation_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

func TestSamplingFillsABallThatShrinksToTheGradient(t *testing.T) {
	const samples = 1000
	run := bundle.Run{Dim: 3, Tolerance: 1e-8}
	identity, err := metric.Proximal{Weight: 1}.Start(run)
	require.NoError(t, err)
	centre := &bundle.Element{Slope: []float64{0.005, 0, 0}, SlopeNorm: 0.005, Norm: 0.005}
	in := aggregation.Selection{Metric: metric.NewOperator(identity, run), Centre: centre, Aggregate: centre, Elements: []*bundle.Element{centre}}
	in.Metric.Reset(centre.Slope)
	var distances []float64
	in.Sample = func(offset []float64) ([]*bundle.Element, error) {
		distances = append(distances, floats.Norm(offset, 2))
		return in.Elements, nil
	}
	state, err := aggregation.Sampling{Samples: samples}.Start(run)
	require.NoError(t, err)
	state.(aggregation.Selector).Select(in)

	require.Len(t, distances, 3*samples, "0.001 is the first radius below ‖g‖")
	for k, radius := range []float64{0.1, 0.01, 0.001} {
		round := distances[k*samples : (k+1)*samples]
		assert.LessOrEqual(t, floats.Max(round), radius)
		assert.InEpsilon(t, 0.75*radius, floats.Sum(round)/samples, 0.03, "the mean distance in a ball is n/(n + 1) of its radius")
	}
}
