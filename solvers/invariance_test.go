// These runs use one goroutine, and take ten times as long under the race detector.
//go:build !race

package solvers_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// disguises draws changes of units and coordinates. The shift and the offset stay
// within 1e6 of the problem's units, which leaves float64 ten digits for it.
var disguises = rapid.Custom(func(t *rapid.T) problems.Disguise {
	power := func(label string, low, high float64) float64 {
		return math.Pow(10, rapid.Float64Range(low, high).Draw(t, label))
	}
	d := problems.Disguise{
		ScaleX: power("x", -6, 8), ScaleF: power("f", -6, 8),
		Rotate: rapid.Bool().Draw(t, "rotate"), Seed: rapid.Uint64().Draw(t, "seed"),
	}
	d.Shift = rapid.SampledFrom([]float64{0, 1}).Draw(t, "shifted") * power("shift", 0, 6)
	d.Offset = rapid.SampledFrom([]float64{0, 1, -1}).Draw(t, "sign") * power("offset", 0, 6) * d.ScaleF
	return d
})

func TestAutoNeedsNoScaling(t *testing.T) {
	set := slices.DeleteFunc(slices.Concat(problems.Convex(), problems.Classics()), func(p problems.Problem) bool {
		return !p.Convex || p.Dim() > 20
	})
	set = append(set, mifflin(t, 5), problems.Problem{Name: "valley", Oracle: valley, Start: []float64{-1.2, 1}})

	// Example draws from a fixed seed, where rapid.Check would take a new one at each run.
	for k := range 12 * len(set) {
		p, err := disguises.Example(k).Apply(set[k%len(set)])
		require.NoError(t, err)
		result := solve(t, p.Oracle, p.Start, nil, solvers.Settings{})
		if excess := p.RelativeError(result.F); !(excess <= 1e-5) {
			t.Errorf("%s, n = %d: %v with the error %.2g", p.Name, p.Dim(), result.Status, excess)
		}
	}
}

// The valley outlasts the first descent's allowance, so Auto must take that descent
// up again. Rounding decides the course of each run, hence the many runs.
func TestAutoFollowsACurvedKinkToItsEnd(t *testing.T) {
	var excesses []float64
	for k := range 60 {
		p, err := problems.Disguise{ScaleF: 1 + float64(k)/7}.Apply(problems.Problem{Name: "valley", Oracle: valley, Start: []float64{-1.2, 1}})
		require.NoError(t, err)
		excesses = append(excesses, p.RelativeError(solve(t, p.Oracle, p.Start, nil, solvers.Settings{}).F))
	}
	require.GreaterOrEqual(t, percentWithin(excesses, 1e-5), 90)
}
