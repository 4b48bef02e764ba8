package solvers_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var recipeMethods = []solvers.Method{
	solvers.InexactLMBM{}, solvers.LMBM{}, solvers.BFGS{}, solvers.ProximalBundle{}, solvers.InexactProximal{},
}

var valleys = bundle.Func(func(x, g []float64) float64 {
	g[0] = 2*x[0] + 12*math.Sin(12*x[0])
	return x[0]*x[0] - math.Cos(12*x[0])
})

func TestMethodsGoOnFromALowerPoint(t *testing.T) {
	for _, method := range []solvers.InexactLMBM{{}, solvers.InexactLMBM(solvers.BFGS{}.Recipe())} {
		restarts := 0
		for k := range 100 {
			x0 := []float64{0.5 + 0.03*float64(k)}
			result, entries := traced(t, valleys, x0, method, solvers.Settings{})
			require.Equal(t, solvers.Converged, result.Status)
			require.Less(t, math.Abs(result.Subgradient[0]), 0.1)

			keeper := method
			keeper.KeepIterates = true
			kept, keptEntries := traced(t, valleys, x0, keeper, solvers.Settings{})
			require.Equal(t, kept.Status, keptEntries[len(keptEntries)-1].Status, "the observers hear the true status")
			if slices.Contains(eventsOf(entries), "restart: a trial point is lower than the stationary centre") {
				restarts++
				require.Equal(t, solvers.Stalled, kept.Status)
				require.LessOrEqual(t, result.F, kept.F)
			}
		}
		assert.Positive(t, restarts)
	}
}

// visiting is an outside method that evaluates some points and claims convergence,
// at the point of the given index if that is not negative.
func visiting(claim int, points ...float64) solvers.Method {
	return methodFunc(func(gate *solvers.Gate, _ []float64, _ solvers.Settings) (solvers.Result, error) {
		result := solvers.Result{Status: solvers.Converged}
		for k, x := range points {
			p := solvers.Point{X: []float64{x}}
			if err := p.Evaluate(gate); err != nil {
				return result, err
			}
			if k == claim {
				result.X, result.F = p.X, p.F
			}
		}
		return result, nil
	})
}

func TestOutsideClaimsAreAboutX(t *testing.T) {
	const bottom, flank = 0.5164, 0.05
	for want, methods := range map[solvers.Status][]solvers.Method{
		solvers.Stalled:   {visiting(1, flank, bottom), visiting(-1, flank, bottom), visiting(0, bottom, flank)},
		solvers.Converged: {visiting(0, bottom, 1.3), visiting(-1, 1.3, bottom), visiting(-1, 0, 1.3)},
	} {
		for k, method := range methods {
			result := solve(t, valleys, []float64{1}, method, solvers.Settings{})
			assert.Equal(t, want, result.Status, k)
			assert.Equal(t, 2, result.Evaluations, k)
		}
	}
}

func TestContradictionsAreNamed(t *testing.T) {
	square := func(r float64) (float64, float64) { return r * r, 2 * r }
	faults := map[string]func(g float64) float64{
		"unwritten": func(float64) float64 { return 0 },
		"offset":    func(g float64) float64 { return g + 3 },
		"reversed":  func(g float64) float64 { return -g },
	}
	for name, fault := range faults {
		for shape, term := range map[string]func(float64) (float64, float64){"square": square, "absolute": absolute} {
			oracle := separable(func(r float64) (float64, float64) {
				f, g := term(r)
				return f, fault(g)
			})
			for _, method := range append([]solvers.Method{solvers.Auto{}}, recipeMethods...) {
				for _, n := range []int{1, 20} {
					result := solve(t, oracle, filled(n, 4), method, solvers.Settings{MaxEvaluations: 2000})
					label := fmt.Sprintf("%s %s, %T at n = %d: %v after %d", name, shape, method, n, result.Status, result.Evaluations)
					assert.NotEqual(t, solvers.Converged, result.Status, label)
					assert.Contains(t, result.Reason, "conformance.Oracle", label)
				}
			}
		}
	}
}

func TestSoundOraclesAreNotBlamed(t *testing.T) {
	models := []noise.Model{nil, noise.N1{Level: 1e-2}, noise.N1{Level: 1e-7}, noise.N3{Level: 0.1}, noise.Rounding{Digits: 3}}
	for _, name := range []string{"mifflin2", "ferrier1", "ferrier3", "active-faces", "crescent1"} {
		p, err := problems.New(name, 4)
		require.NoError(t, err)
		for k, model := range models {
			for seed, method := range recipeMethods {
				oracle := p.Oracle
				if model != nil {
					oracle, err = model.Wrap(oracle, noise.Run{Seed: uint64(seed), Minimizer: make([]float64, 4)})
					require.NoError(t, err)
				}
				result := solve(t, oracle, p.Start, method, solvers.Settings{MaxEvaluations: 500})
				assert.NotContains(t, result.Reason, "contradict", "%s, model %d, %T", name, k, method)
			}
		}
	}
}

func TestUnboundedIsNamed(t *testing.T) {
	trough := bundle.Func(func(x, g []float64) float64 {
		r := 3*x[0] + x[1]
		g[0], g[1] = 6*r-1, 2*r
		return r*r - x[0]
	})
	for _, method := range []solvers.Method{solvers.Auto{}, solvers.BFGS{}} {
		result := solve(t, trough, []float64{1, 0}, method, solvers.Settings{})
		assert.NotEqual(t, solvers.Converged, result.Status)
		assert.Contains(t, result.Reason, "appears unbounded", "%T: %+v", method, result)
	}
}

func TestUndefinedSubgradientAtTheMinimumIsNoFailure(t *testing.T) {
	distance := bundle.Func(func(x, g []float64) float64 {
		f := math.Sqrt((x[0]-1)*(x[0]-1) + (x[1]+2)*(x[1]+2))
		g[0], g[1] = (x[0]-1)/f, (x[1]+2)/f
		return f
	})
	for _, method := range append([]solvers.Method{solvers.Auto{}}, recipeMethods...) {
		result := solve(t, distance, []float64{4, 2}, method, solvers.Settings{})
		assert.Less(t, result.F, 1e-4)
		assert.Contains(t, []solvers.Status{solvers.Converged, solvers.Stalled}, result.Status, "%T", method)
		if result.Status == solvers.Stalled && result.F == 0 {
			assert.Contains(t, result.Reason, "0/0", "%T", method)
		}
	}
}

func TestFoundNoiseKeepsTheEstimate(t *testing.T) {
	method := methodFunc(func(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
		result, err := visiting(1, 0.05, 0.5164).Run(gate, x0, settings)
		result.Noise, result.Reason = 1, "As I please."
		return result, err
	})
	result, err := solvers.Minimize(context.Background(), valleys, []float64{1}, method, solvers.Settings{})
	require.NoError(t, err)
	assert.Equal(t, []float64{0.5164}, result.X)
	assert.Equal(t, "As I please.", result.Reason)
}

func TestNoClaimWhileLongerStepsGain(t *testing.T) {
	far := separable(func(r float64) (float64, float64) { return 1e6/3 + math.Abs(r-1e5), math.Copysign(1, r-1e5) })
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.LMBM{}, solvers.ProximalBundle{}, solvers.BFGS{}, solvers.DoublyStabilized{}} {
		if r := solve(t, far, filled(3, 0), method, solvers.Settings{Tolerance: 100}); r.Status == solvers.Converged {
			assert.Less(t, r.F, 1e6+1000, "%T", method)
		}
	}
}

func TestFlatCurvedValleyIsFollowedToItsEnd(t *testing.T) {
	const text = `start -2000, 50, 0.8
		t = [i=0:19] 7.5 + 4.8*i/19
		min sum([i=1:20] (x*(y + t[i])^(-1/z) + 2500*(46.7 + t[i])^(-1/0.93))^2)`
	r := solveFormula(t, text, nil)
	assert.Equal(t, solvers.Converged, r.Status)
	assert.InEpsilon(t, -2500, r.X[0], 0.01)
}
