package conformance

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers"
)

// polyak is the subgradient method with Polyak's step, as an outsider would write it.
type polyak struct{ minimum float64 }

func (m polyak) Run(gate *solvers.Gate, x []float64, settings solvers.Settings) (solvers.Result, error) {
	p := solvers.Point{X: x}
	if err := p.Evaluate(gate); err != nil {
		return solvers.Result{}, err
	}
	for p.F-m.minimum > settings.Tolerance {
		if norm(p.Subgradient) == 0 {
			return solvers.Result{Status: solvers.Stalled, Reason: "g is zero above the minimum: test the oracle with conformance.Oracle."}, nil
		}
		step := (p.F - m.minimum) / dot(p.Subgradient, p.Subgradient)
		next := solvers.Point{X: moved(p.X, -step, p.Subgradient)}
		if slices.Equal(next.X, p.X) {
			return solvers.Result{Status: solvers.Stalled}, nil
		}
		if err := next.Evaluate(gate); err != nil {
			return solvers.Result{}, err
		}
		p = next
	}
	return solvers.Result{X: p.X, F: p.F, Subgradient: p.Subgradient, Status: solvers.Converged}, nil
}

func TestMethodThatKnowsTheMinimum(t *testing.T) {
	t.Parallel()
	Declaration{ForMinimum: func(minimum float64) solvers.Method { return polyak{minimum} }, Convex: true, StopsShort: true}.Check(t)
}

func TestWrappedMethodIsDeclaredLikeAnyOther(t *testing.T) {
	t.Parallel()
	Declaration{Method: struct{ solvers.Method }{solvers.Certify{}}, StopsShort: true}.Check(t)
}

// Each of the kit's problems is solved here by Auto, to show that the minimum handed over is the true one.
func TestHandedMinimumIsTrue(t *testing.T) {
	d := Declaration{ForMinimum: func(minimum float64) solvers.Method { return polyak{minimum} }, Convex: true, StopsShort: true}
	install(t, func(c call) (solvers.Result, error) {
		handed := c.method.(polyak).minimum
		c.method = solvers.Auto{}
		result, err := sound(c)
		if result.Status.Converged() {
			require.InDelta(t, handed, result.F, solved)
		}
		return result, err
	})
	for _, name := range []string{"domain-edge", "bounds", "small-dimension", "constant-subgradient", "honest-status"} {
		require.False(t, play(t, faultChecks(d), "faults/"+name).failed)
	}
}

func TestScenariosMeetTheAssumptions(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		d := Declaration{Convex: true}
		if rapid.Bool().Draw(t, "known minimum") {
			d.ForMinimum = func(minimum float64) solvers.Method { return polyak{minimum} }
		}
		s := d.adapt(Scenarios().Draw(t, "scenario"))
		f, n := s.Function, len(s.Function.Start)
		x, g := scaled(f.Width/4, Vectors(n).Draw(t, "x")), make([]float64, n)
		cut := f.evaluate(x, g) + dot(g, moved(f.Start, -1, x))
		require.LessOrEqual(t, cut, f.evaluate(f.Start, g)+1e-9*f.Height)
		if origin := make([]float64, n); d.ForMinimum != nil {
			require.Zero(t, f.evaluate(origin, g))
			require.True(t, inBox(origin, s.Settings.Lower, s.Settings.Upper, 0))
		}
		p := d.plans().Draw(t, "plan").Problem.plant()
		require.True(t, !p.Nonconvex && (p.convexSet() || p.Conflict && d.ForMinimum == nil))
	})
}

func TestFalseDeclarationsAreCaught(t *testing.T) {
	for name, d := range map[string]Declaration{
		"faults/stationary-start":    {Method: solvers.Adam{}, SpendsBudget: true},
		"faults/step-below-rounding": {Method: solvers.Adam{}, NoClaims: true},
		"faults/small-dimension":     {Method: solvers.Certify{}},
		"faults/honest-status":       {Method: solvers.InexactLMBM{}, NoClaims: true},
		"faults/bounds":              {Method: polyak{minimum: math.Inf(1)}, StopsShort: true},
	} {
		requireCaught(t, d.checks(), name)
	}
	asUserWithoutShrinking(t)
	requireCaught(t, Declaration{Method: solvers.InexactLMBM{}, NoClaims: true}.resultChecks(), "claim")
}

func TestDeclarationNeedsOneMethod(t *testing.T) {
	none := func(float64) solvers.Method { return nil }
	require.ErrorContains(t, Declaration{}.validate(), "nil")
	require.ErrorContains(t, Declaration{ForMinimum: none}.validate(), "nil")
	require.ErrorContains(t, Declaration{Method: solvers.Adam{}, ForMinimum: none}.validate(), "both")
}
