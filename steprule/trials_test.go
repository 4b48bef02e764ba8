package steprule_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/steprule"
)

// A search that ends well can still have wasted trials, so these tests pin the steps.
func TestTrialsFollowTheFormulas(t *testing.T) {
	// f = −t + ct² has its minimum at 1/(2c), which interpolation finds.
	parabola := func(c float64) curve { return func(t float64) (float64, float64) { return (c*t - 1) * t, -1 } }
	// A descent below t_min is too short for a serious step, so the search bisects upwards.
	ledge := func(t float64) (float64, float64) {
		if t < 1e-12 {
			return -t, -1
		}
		return 1, -1
	}
	search := steprule.LineSearch{Guess: steprule.Constant{}, Test: steprule.Descent{Fraction: 0.1}, MaxTrials: 2}
	bisecting := search
	bisecting.Guess, bisecting.MaxTrials = steprule.Constant{T: 1.6e-12}, 4

	for name, c := range map[string]struct {
		rule  steprule.Rule
		f     curve
		steps []float64
	}{
		"interpolation":                 {search, parabola(1.25), []float64{1, 0.4}},
		"no less than 1 − 1/(2 − 2ε_T)": {search, parabola(100), []float64{1, 0.375}},
		"bisection":                     {bisecting, ledge, []float64{1.6e-12, 0.6e-12, 1.1e-12, 0.85e-12}},
		"Wolfe: doubling, bisection":    {steprule.WeakWolfe{}, vee(2.45, 10), []float64{1, 2, 4, 3, 2.5}},
	} {
		p := along(c.f)
		p.search(t, start(t, c.rule))
		assert.InEpsilonSlice(t, c.steps, p.steps(), 1e-12, name)
	}
}
