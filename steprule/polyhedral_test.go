package steprule_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// model is the function that Polyhedral documents.
func model(line *steprule.Line, gamma, t float64) float64 {
	cuts, p := math.Inf(-1), line.Slope
	for _, e := range line.Elements {
		cuts = max(cuts, t*e.Derivative-max(math.Abs(e.Error), gamma*e.Distance*e.Distance))
	}
	if line.NullSteps == 0 {
		return max(p*(t-t*t/2), cuts)
	}
	return max(p*t, cuts) - p*t*t/2
}

func TestPolyhedralMinimizesItsModel(t *testing.T) {
	random, interior := rand.New(rand.NewPCG(5, 6)), 0
	const cases = 4000
	for k := range cases {
		// Every other case is on a lattice, for ties and parallel lines.
		draw := func() float64 {
			if k%4 < 2 {
				return float64(random.IntN(9)-4) / 2
			}
			return random.NormFloat64() * math.Pow(10, float64(random.IntN(4)-2))
		}
		rule := steprule.Polyhedral{Gamma: 0.25, MinStep: math.Pow(10, -float64(1+random.IntN(12)))}
		line := &steprule.Line{Slope: -0.5 - math.Abs(draw()), NullSteps: k % 2}
		for range random.IntN(7) {
			line.Elements = append(line.Elements, &bundle.Element{Derivative: draw(), Error: draw() / 4, Distance: math.Abs(draw()) / 2})
		}

		// The model is convex, so a ternary search finds its minimum.
		low, high := rule.MinStep, 1.0
		for range 100 {
			if a, b := (2*low+high)/3, (low+2*high)/3; model(line, rule.Gamma, a) < model(line, rule.Gamma, b) {
				high = b
			} else {
				low = a
			}
		}
		step := rule.First(line)
		require.True(t, rule.MinStep <= step && step <= 1, "case %d: t = %g", k, step)
		require.LessOrEqual(t, model(line, rule.Gamma, step), model(line, rule.Gamma, low)+1e-12, "case %d: t = %g, not %g", k, step, low)
		if rule.MinStep < step && step < 1 {
			interior++
		}
	}
	assert.Greater(t, interior, cases/4)
}
