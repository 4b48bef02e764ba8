package qp

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// shortestOf offers the vector that most opposes the shortest one, until none does.
func shortestOf(t *testing.T, vectors [][]float64) (shortest, combined []float64) {
	n := len(vectors[0])
	h, shortest := NewHull[int](n), make([]float64, n)
	for next, held := 0, 0; next >= 0; {
		held += 1 - len(h.Add(vectors[next], false, next))
		require.Equal(t, held, h.Len())
		h.Shortest(shortest)
		length := floats.Norm(shortest, 2)
		least := (length - 1e-14) * length
		next = -1
		for j, v := range vectors {
			if slope := floats.Dot(v, shortest); slope < least && length > 1e-14 {
				next, least = j, slope
			}
		}
	}
	combined = make([]float64, n)
	tags, weights := h.Members()
	for j, tag := range tags {
		require.Positive(t, weights[j])
		floats.AddScaled(combined, weights[j], vectors[tag])
	}
	require.InDelta(t, 1, floats.Sum(weights), 1e-14)
	return shortest, combined
}

// The cloud surrounds the origin in all directions but the first, where it is at a known distance.
func TestFindsADistanceFarBelowTheRootOfRounding(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 5, 40} {
		for _, distance := range []float64{1, 1e-6, 1e-12, 0} {
			vectors := make([][]float64, 20*n)
			for j := range vectors {
				vectors[j] = []float64{distance}
				for range n - 1 {
					vectors[j] = append(vectors[j], random.NormFloat64()+0.1)
				}
			}
			shortest, combined := shortestOf(t, vectors)
			assert.InDelta(t, distance, floats.Norm(shortest, 2), 1e-14, "n = %d", n)
			assert.InDelta(t, 0, floats.Distance(shortest, combined, 2), 1e-14, "n = %d", n)
		}
	}
}

func TestDropsARepeatedVector(t *testing.T) {
	h := NewHull[string](2)
	assert.Empty(t, h.Add([]float64{1, 2}, false, "first"))
	assert.Equal(t, []string{"again"}, h.Add([]float64{1, 2}, false, "again"))
	assert.Equal(t, []string{"first"}, h.Add([]float64{0.25, 0.5}, false, "shorter"))
}

func TestARayTakesAnyWeight(t *testing.T) {
	h, shortest := NewHull[string](2), make([]float64, 2)
	h.Add([]float64{6, 1}, false, "point")
	assert.Equal(t, []string{"useless"}, h.Add([]float64{0, 1}, true, "useless"))
	assert.Empty(t, h.Add([]float64{-2, 0}, true, "ray"))
	h.Shortest(shortest)
	_, weights := h.Members()
	assert.InDeltaSlice(t, []float64{0, 1}, shortest, 1e-14)
	assert.InDeltaSlice(t, []float64{1, 3}, weights, 1e-14)
}
