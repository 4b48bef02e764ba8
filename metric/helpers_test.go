package metric_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// start returns a metric's state after a reset with a subgradient of norm 2.
func start(t *testing.T, config metric.Metric, n int) metric.State {
	t.Helper()
	state, err := config.Start(bundle.Run{Dim: n, Tolerance: 1e-5})
	require.NoError(t, err)
	state.Reset(axis(n, 0, 2))
	return state
}

func axis(n, i int, length float64) []float64 {
	v := make([]float64, n)
	v[i] = length
	return v
}

func gaussian(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func element(slope []float64) *bundle.Element {
	return &bundle.Element{Slope: slope, SlopeNorm: floats.Norm(slope, 2)}
}

// pair returns a full step that passes the skip test if it has positive curvature.
func pair(s, u []float64, nullSteps int) *metric.Step {
	su := floats.Dot(s, u)
	return &metric.Step{
		S: s, U: u, SS: floats.Dot(s, s), SU: su, UU: floats.Dot(u, u),
		NullSteps: nullSteps, T: 1, Slope: -su / 2, PredictedDescent: 1, Aggregate: element(u),
	}
}

// matrix returns what apply multiplies by.
func matrix(apply func(dst, v []float64), n int) *mat.Dense {
	d := mat.NewDense(n, n, nil)
	for i := range n {
		apply(d.RawRowView(i), axis(n, i, 1))
	}
	return d
}

// requireMatrix compares to 1e-9 of the norm.
func requireMatrix(t *testing.T, want, got mat.Matrix) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(want, got)
	if !(mat.Norm(&difference, 1) <= 1e-9*mat.Norm(want, 1)) {
		t.Fatalf("got\n%.6g\nwant\n%.6g", mat.Formatted(got), mat.Formatted(want))
	}
}

func requireDiagonal(t *testing.T, state metric.State, entries ...float64) {
	t.Helper()
	requireMatrix(t, mat.NewDiagDense(len(entries), entries), matrix(state.Apply, len(entries)))
}

// column returns what a state reports under a name.
func column(t *testing.T, state metric.State, name string) float64 {
	t.Helper()
	for _, c := range state.(bundle.Reporter).Report(nil) {
		if c.Name == name {
			return c.Value
		}
	}
	t.Fatalf("no column %q", name)
	return 0
}
