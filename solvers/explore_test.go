package solvers_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// terraces has a kinked local minimum at every integer point, and the least, 0, at the origin.
var terraces = bundle.Func(func(x, g []float64) (f float64) {
	for i, v := range x {
		offset := v - math.Round(v)
		f, g[i] = f+math.Abs(offset)+0.1*math.Abs(v), math.Copysign(1, offset)+math.Copysign(0.1, v)
	}
	return f
})

func solveWith(t *testing.T, oracle bundle.Oracle, x0 []float64, method solvers.Method, settings solvers.Settings) solvers.Result {
	t.Helper()
	r, err := solvers.Minimize(context.Background(), oracle, x0, method, settings)
	require.NoError(t, err)
	return r
}

func TestExploreSolvesWhatAutoLeavesInALocalMinimum(t *testing.T) {
	for _, c := range []struct {
		name    string
		n       int
		stretch float64
	}{{"k-means", 24, 0}, {"clusterwise-l1", 20, 0}, {"localization", 30, 0}, {"localization", 30, 1e3}} {
		p, err := problems.New(c.name, c.n)
		require.NoError(t, err)
		p, err = problems.Disguise{Stretch: c.stretch, ScaleF: 1e-6}.Apply(p)
		require.NoError(t, err)
		r := solveWith(t, p.Oracle, p.Start, solvers.Explore{}, solvers.Settings{MaxEvaluations: 6000})
		assert.Less(t, p.RelativeError(r.F), 1e-6, p.Name)
		assert.Equal(t, 6000, r.Evaluations, p.Name)
	}
}

func TestExploreLeavesAStartThatIsAMinimum(t *testing.T) {
	halfPlane := bundle.Func(func(x, g []float64) float64 { // 1.5 ≤ x₀ + x₁
		g[0], g[1] = -1, -1
		return 1.5 - x[0] - x[1]
	})
	for name, c := range map[string]struct {
		settings solvers.Settings
		want     float64
	}{
		"free":        {solvers.Settings{}, 0},
		"bounded":     {solvers.Settings{Lower: []float64{1, -5}, Upper: []float64{5, 5}}, 0.1},
		"constrained": {solvers.Settings{Inequalities: []bundle.Oracle{halfPlane}}, 0.2},
		"linear":      {solvers.Settings{LinearConstraints: []solvers.LinearConstraint{{Index: []int{0, 1}, Value: []float64{1, 1}, Lower: 1.5, Upper: 9}}}, 0.2},
	} {
		for _, method := range []solvers.Method{nil, solvers.ProximalBundle{}} {
			c.settings.MaxEvaluations = 3000
			r := solveWith(t, terraces, []float64{4, 3}, solvers.Explore{Method: method, Seed: 1}, c.settings)
			assert.InDelta(t, c.want, r.F, 1e-4, "%s, %T", name, method)
			assert.Equal(t, solvers.Converged, r.Status, "%s, %T", name, method)
		}
	}
}

// wrappedMethod hides a method's type.
type wrappedMethod struct{ solvers.Method }

func TestExploreBeginsWithTheMethodsOwnRun(t *testing.T) {
	for _, name := range []string{"shor", "hs39"} {
		p, err := problems.New(name, 0)
		require.NoError(t, err)
		for _, method := range []solvers.Method{solvers.Auto{}, solvers.InexactLMBM{}, solvers.Adam{}} {
			for _, budget := range []int{1, 7, 60, 900} {
				course := func(method solvers.Method) (values []float64, _ solvers.Result) {
					oracle := bundle.Func(func(x, g []float64) float64 {
						f, _ := p.Oracle.Evaluate(context.Background(), x, g)
						values = append(values, f)
						return f
					})
					r := solveWith(t, oracle, p.Start, method, solvers.Settings{Equalities: p.Equalities, MaxEvaluations: budget})
					return values, r
				}
				label := fmt.Sprintf("%s, %T, %d", name, method, budget)
				first, alone := course(method)
				all, explored := course(wrappedMethod{solvers.Explore{Method: method}})
				require.Len(t, all, budget, label)
				assert.Equal(t, first, all[:len(first)], label)
				if alone.Violation <= 1e-6 {
					assert.LessOrEqual(t, explored.F, alone.F, label)
				}
				assert.LessOrEqual(t, explored.Violation, max(alone.Violation, 1e-6), label)
			}
		}
	}
}

func TestExploreClaimsNothingOfAPointThatOnlyAHopHasReached(t *testing.T) {
	statuses := map[solvers.Status]int{}
	method := solvers.Explore{Method: solvers.Auto{Without: solvers.AutoDevices{Polyhedral: true}}} // slow enough to be cut short
	for budget := 60; budget < 400; budget += 7 {
		r := solveWith(t, terraces, []float64{4.2, 3.3, -5.1}, method, solvers.Settings{MaxEvaluations: budget})
		if statuses[r.Status]++; r.Status == solvers.Converged {
			for _, v := range r.X {
				assert.InDelta(t, math.Round(v), v, 1e-6, "budget %d", budget)
			}
		}
	}
	assert.Positive(t, statuses[solvers.Converged])
	assert.Positive(t, statuses[solvers.EvaluationLimit])
}

func TestExploreTellsMinimaApartUnderNoise(t *testing.T) {
	for _, declared := range []float64{0, 1e-3} {
		noisy, err := noise.N1{Level: 1e-3}.Wrap(terraces, noise.Run{Seed: 1})
		require.NoError(t, err)
		r := solveWith(t, noisy, []float64{4, 3}, solvers.Explore{}, solvers.Settings{ValueNoise: declared})
		assert.Less(t, terraces(r.X, make([]float64, 2)), 3e-3, "declared %g", declared)
	}
}

func TestExploreEndsWithAProofOnAConvexFunction(t *testing.T) {
	p, err := problems.New("shor", 0)
	require.NoError(t, err)
	settings := solvers.Settings{Convex: true}
	assert.Equal(t, solveWith(t, p.Oracle, p.Start, nil, settings), solveWith(t, p.Oracle, p.Start, solvers.Explore{}, settings))
}

func TestExploreNamesItsRunsToObservers(t *testing.T) {
	var events strings.Builder
	watch := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		events.WriteString(it.Event)
		return nil
	})
	solveWith(t, terraces, []float64{4.2, 3.3}, solvers.Explore{}, solvers.Settings{MaxEvaluations: 1000, Observers: []solvers.Observer{watch}})
	assert.Contains(t, events.String(), "a hop from f = ")
	assert.Contains(t, events.String(), "another local run, from the lowest point")
}

// multistart is a method from outside, made of local runs.
type multistart [][]float64

func (starts multistart) Run(gate *solvers.Gate, _ []float64, settings solvers.Settings) (solvers.Result, error) {
	stages, best := solvers.NewStages(gate, settings), solvers.Result{F: math.Inf(1)}
	for _, x0 := range starts {
		r, err := stages.Minimize(solvers.Stage{Method: solvers.Certify{}}, x0)
		if r.X != nil && r.F < best.F {
			best = r
		}
		if err != nil {
			return stages.Finish(best, err)
		}
	}
	return stages.Finish(best, nil)
}

func TestLocalRunsKnowNothingOfEachOther(t *testing.T) {
	r := solveWith(t, terraces, []float64{9}, multistart{{3}, {1}, {2}}, solvers.Settings{})
	assert.InDelta(t, 1, r.X[0], 1e-9)
	assert.Equal(t, solvers.Converged, r.Status)

	_, err := solvers.Minimize(context.Background(), terraces, []float64{9}, multistart{{1, 2}}, solvers.Settings{})
	assert.ErrorContains(t, err, "a start of dimension 1")
}

func TestExploreFollowsAnotherStage(t *testing.T) {
	p, err := problems.New("hs39", 0)
	require.NoError(t, err)
	chain := solvers.Chain{solvers.Cooling{Steps: 10}, solvers.Explore{}}
	for budget := 1; budget < 40; budget++ {
		assert.Equal(t, budget, solveWith(t, p.Oracle, p.Start, chain, solvers.Settings{Equalities: p.Equalities, MaxEvaluations: budget}).Evaluations)
	}
	r := solveWith(t, p.Oracle, p.Start, chain, solvers.Settings{Equalities: p.Equalities, MaxEvaluations: 1000})
	assert.Equal(t, solvers.Converged, r.Status)
	assert.InDeltaSlice(t, []float64{-1, 0, 0, 0}, r.Subgradient, 0)

	stop := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Evaluations > 500 {
			return solvers.ErrStop
		}
		return nil
	})
	assert.Equal(t, solvers.Stopped, solveWith(t, terraces, []float64{4.2}, chain, solvers.Settings{Observers: []solvers.Observer{stop}}).Status)
}
