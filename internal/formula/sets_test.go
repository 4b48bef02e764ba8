package formula_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/formula"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestHalvesAreDisjointAndComplete(t *testing.T) {
	seen := map[string]bool{"": true}
	for _, half := range []formula.Half{formula.Tuning(), formula.HeldOut()} {
		assert.GreaterOrEqual(t, len(half.Constrained), 94)
		assert.GreaterOrEqual(t, len(half.Bounded), 26)
		for i, p := range slices.Concat(half.Constrained, half.Bounded) {
			assert.False(t, seen[p.Name], "the name %q is empty or taken", p.Name)
			seen[p.Name] = true
			assert.Equal(t, i < len(half.Constrained), len(p.Inequalities)+len(p.Equalities) > 0, p.Name)
			assert.LessOrEqual(t, p.Dim(), 30, p.Name)
			assert.False(t, math.IsNaN(p.Best), p.Name)
		}
	}
}

// nearStart returns a point in the box, off the zeros and symmetries of the start.
func nearStart(p problems.Problem) []float64 {
	x := slices.Clone(p.Start)
	for i := range x {
		x[i] += 0.01 * math.Sin(float64(i+1))
		if p.Lower != nil {
			x[i] = max(x[i], p.Lower[i])
		}
		if p.Upper != nil {
			x[i] = min(x[i], p.Upper[i])
		}
	}
	return x
}

func TestGradientsMatchDifferences(t *testing.T) {
	const step, rounding = 1e-6, 1e-14
	tuning, heldOut := formula.Tuning(), formula.HeldOut()
	for _, p := range slices.Concat(tuning.Constrained, tuning.Bounded, heldOut.Constrained, heldOut.Bounded) {
		x := nearStart(p)
		for k, oracle := range slices.Concat([]bundle.Oracle{p.Oracle}, p.Inequalities, p.Equalities) {
			exact := evaluate(t, oracle, x)
			value := func(x []float64) float64 { return evaluate(t, oracle, x)[0] }
			for i, want := range fd.Gradient(nil, value, x, &fd.Settings{Formula: fd.Central, Step: step}) {
				tolerance := 1e-5*math.Abs(want) + rounding/step*(1+math.Abs(exact[0]))
				assert.LessOrEqual(t, math.Abs(want-exact[i+1]), tolerance, "%s, function %d, x%d", p.Name, k, i+1)
			}
		}
	}
}
