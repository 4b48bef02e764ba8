package simplex

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKnownSolutions(t *testing.T) {
	for name, c := range map[string]struct {
		vectors [][]float64
		b, want []float64
	}{
		"single":          {[][]float64{{3}}, []float64{7}, []float64{1}},
		"opposite":        {[][]float64{{1}, {-3}}, []float64{0, 0}, []float64{0.75, 0.25}},
		"offset b":        {[][]float64{{1}, {-3}}, []float64{1e12, 1e12}, []float64{0.75, 0.25}},
		"scales apart":    {[][]float64{{1e8}, {-1e-8}}, []float64{0, 0}, []float64{1e-16, 1}},
		"duplicates":      {[][]float64{{1}, {1}, {-1}}, []float64{1e-9, 0, 0}, []float64{0, 0.5, 0.5}},
		"zero vectors":    {[][]float64{{0}, {0}, {0}}, []float64{2, 1, 3}, []float64{0, 1, 0}},
		"zero and others": {[][]float64{{1, 1}, {0, 0}, {1, -2}}, []float64{0, 0, 0}, []float64{0, 1, 0}},
		"interior":        {[][]float64{{1, 0}, {0, 1}, {-2, -2}}, []float64{0, 0, 0}, []float64{0.4, 0.4, 0.2}},
		"graded interior": {[][]float64{{1e8, 0}, {0, 1}, {-1e-8, -1e-8}}, []float64{0, 0, 0}, []float64{1e-16 / (1 + 1e-8), 1e-8 / (1 + 1e-8), 1 / (1 + 1e-8)}},
		"not finite":      {[][]float64{{1}, {math.NaN()}, {-1}}, []float64{0, 0, 0}, []float64{0.5, 0, 0.5}},
	} {
		t.Run(name, func(t *testing.T) {
			p, small := problemOf(c.vectors, c.b), make([]float64, len(c.b))
			lambda := p.solveCold()
			Small(small, slices.Concat(p.gram...), p.b)
			for i, want := range c.want {
				assert.InDelta(t, want, lambda[i], 8*eps*want, "Solve, weight %d", i)
				assert.InDelta(t, want, small[i], 8*eps*want, "Small, weight %d", i)
			}
		})
	}
}

func TestEmptySlotsGetNoWeight(t *testing.T) {
	q, lambda := New(2000), []float64{9, 9, 9}
	q.Remove(1999)
	q.Solve(lambda, nil)
	require.Equal(t, []float64{0, 0, 0}, lambda)

	q.Set(1, []float64{math.NaN(), 4})
	q.Set(5, []float64{1: -2, 5: 1})
	q.Solve(make([]float64, 6), make([]float64, 6))
	q.Remove(5)
	q.Update([]float64{math.NaN(), 1}, []float64{math.NaN(), 1})
	q.Solve(lambda, []float64{math.NaN(), 0})
	require.Equal(t, []float64{0, 1, 0}, lambda)
	require.Less(t, len(q.gram), 100, "memory follows the slots in use")
}

func TestLongRunStaysOptimalWithoutAllocating(t *testing.T) {
	w := newWorkload(60, 40)
	for range 500 {
		w.replace()
		w.qp.Solve(w.lambda, w.b)
		w.requireOptimal(t, w.lambda)
	}
	small := make([]float64, 3)
	require.Zero(t, testing.AllocsPerRun(1, func() {
		for range 100 {
			w.replace()
			w.qp.Solve(w.lambda, w.b)
			w.qp.Update(w.b, w.b)
			w.qp.Solve(w.lambda, w.b)
			Small(small, w.gram[0], w.b)
		}
	}))
}

func TestWarmStartSurvivesSettingEverySlot(t *testing.T) {
	w := newWorkload(60, 40)
	want := slices.Clone(w.lambda)
	w.load(w.qp).Solve(w.lambda, w.b)
	require.InDeltaSlice(t, want, w.lambda, 1e-14)
	for _, s := range w.qp.slots {
		require.Zero(t, s.entries)
	}
}
