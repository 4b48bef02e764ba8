package primal

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestSlopesCancelInBoundedMemory(t *testing.T) {
	const n = 10
	random, x, g := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
	r := New(Config{Read: func() []float64 { return g }, Start: x})
	for k := range 5000 {
		for i := range g {
			g[i] = 0.5 + random.NormFloat64()
		}
		require.NoError(t, r.Record(x, 0, g, k == 0))
	}
	assert.LessOrEqual(t, len(r.pool.cuts)+len(r.pool.spare), 2*n+extraCuts+1)
	assert.Less(t, floats.Norm(r.Solution(false), 2), 1e-12)
}

func TestAnUnknownTermMakesTheSumUnknown(t *testing.T) {
	var m Mixer
	sum := Cut{4, 8}
	m.Add(0.25, sum)
	m.Add(0, nil)
	m.Add(0.75, Cut{0, 4})
	m.Into(&sum)
	assert.Equal(t, Cut{1, 5}, sum)
	m.Add(0.5, sum)
	m.Add(0.5, nil)
	m.Into(&sum)
	assert.Empty(t, sum)
}
