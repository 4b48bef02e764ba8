package direction_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
)

// scalar is a matrix in one dimension that the test sets.
type scalar struct{ value float64 }

func (*scalar) Reset([]float64)          {}
func (*scalar) Update(*metric.Step)      {}
func (m *scalar) Apply(dst, v []float64) { dst[0] = m.value * v[0] }

func TestCorrectionFollowsStep3(t *testing.T) {
	const rho = 0.25
	run, matrix := bundle.Run{Dim: 1}, &scalar{}
	state, err := direction.Corrected{Correction: rho}.Start(run)
	require.NoError(t, err)
	in := direction.Input{
		Metric: metric.NewOperator(matrix, run), Aggregate: &bundle.Element{Slope: []float64{2}, SlopeNorm: 2, Locality: 3},
	}
	for _, c := range []struct {
		why       string
		nullSteps int
		d, shift  float64
	}{
		{"D = ϱ needs none", 0, rho, 0},
		{"D < ϱ needs it", 0, 0.125, rho},
		{"one made after a serious step does not hold", 1, 1, 0},
		{"D < ϱ needs it after a null step too", 2, 0.125, rho},
		{"and that one holds", 3, 1, rho},
		{"until a serious step", 0, 1, 0},
	} {
		d := []float64{0}
		matrix.value, in.NullSteps = c.d, c.nullSteps
		promise := state.Find(d, in)
		assert.Equal(t, c.shift, in.Metric.Shift(), c.why)
		assert.Equal(t, -2*(c.d+c.shift), d[0], c.why)
		assert.Equal(t, 4*(c.d+c.shift)+2*3, promise.PredictedDescent, c.why)
	}
}
