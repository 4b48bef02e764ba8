package aggregation

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/split"
)

// absolutes returns the terms |x_i|.
func absolutes(x ...float64) *bundle.Terms {
	t := split.Terms{X: x}
	for i, v := range x {
		t.Add(i, math.Copysign(1, v))
		t.End(math.Abs(v))
	}
	return (*bundle.Terms)(&t)
}

func TestProxOfTheTaxicabNormIsSoftThresholding(t *testing.T) {
	var m Model
	assert.True(t, math.IsInf(m.Value(nil), -1))
	m.AddTerms(absolutes(1, 1, 1))
	m.AddTerms(absolutes(-1, -1, -1))
	assert.Equal(t, 6.0, m.Value([]float64{1, -2, 3}), "two points describe it")

	inf, y := math.Inf(1), make([]float64, 3)
	step := Master{Centre: []float64{5, -0.5, -3}, T: 2}
	cut := m.Prox(y, step)
	assert.InDeltaSlice(t, []float64{3, 0, -1}, y, 1e-9)
	assert.InDeltaSlice(t, []float64{1, -0.25, -1}, cut.Slope, 1e-9)
	assert.InDelta(t, 8.125, cut.Value, 1e-9)

	step.Lower, step.Upper = []float64{4, -inf, -inf}, []float64{inf, -0.25, inf}
	m.Prox(y, step)
	assert.InDeltaSlice(t, []float64{4, -0.25, -1}, y, 1e-5)

	// The multiplier of this row is far above any slope.
	step.Lower, step.Upper, step.LinearConstraints = nil, nil, []LinearConstraint{{Index: []int{0, 2}, Value: []float64{1, -1}, Lower: 104, Upper: inf}}
	m.Prox(y, step)
	assert.InDeltaSlice(t, []float64{53, 0, -51}, y, 1e-4)
}

func TestModelKeepsToMaxBytesAndBelowF(t *testing.T) {
	const n, terms, limit = 30, 64, 30_000
	random, m := rand.New(rand.NewPCG(1, 2)), Model{MaxBytes: limit}
	squares := func() (t split.Terms, f float64) {
		for range n {
			t.X = append(t.X, random.NormFloat64())
		}
		for k := range terms {
			t.Add(k%n, 2*t.X[k%n])
			t.End(t.X[k%n] * t.X[k%n])
		}
		return t, t.Total(make([]float64, n))
	}
	for range 100 {
		at, f := squares()
		require.LessOrEqual(t, m.Value(at.X), f)
		require.Less(t, m.AddTerms((*bundle.Terms)(&at)), 1e-12)
		require.InEpsilon(t, f, m.Value(at.X), 1e-12, "the newest cuts are kept")
		bytes := 0
		for _, g := range m.groups {
			bytes += g.bytes()
		}
		require.Equal(t, bytes, m.bytes)
		require.LessOrEqual(t, bytes, limit)
		m.Prox(make([]float64, n), Master{Centre: at.X, T: 1})
	}
	assert.Greater(t, len(m.groups), 1)
}
