package solvers_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
)

func TestAutoLeapsAlongASteepCurvedValley(t *testing.T) {
	for _, weight := range []float64{1e3, 1e4, 1e5} {
		in := sphere("", weight, 2, 0, 1, -1, 0.5)
		assert.True(t, in.solved(t), "weight %g", weight)
	}
	p := problem(t, "nesterov-rosenbrock1", 5)
	assert.Less(t, errorOn(t, p, nil, 10_000), 1e-5)
	assert.Greater(t, errorOn(t, p, solvers.Auto{Without: solvers.AutoDevices{Leaps: true}}, 10_000), 1e-3)
}

func TestADescentIsProvedBeforeItHasSettled(t *testing.T) {
	p := problem(t, "chained-lq", 200)
	early := solve(t, p.Oracle, p.Start, solvers.Descent{Certify: &solvers.Certify{}}, solvers.Settings{})
	late := solve(t, p.Oracle, p.Start, solvers.Chain{solvers.Descent{}, solvers.Certify{}}, solvers.Settings{})
	require.Equal(t, solvers.Converged, early.Status)
	assert.Less(t, early.F-p.Best, 1e-5)
	assert.Less(t, 4*early.Evaluations, 3*late.Evaluations)

	_, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, solvers.Descent{Certify: &solvers.Certify{Confirm: &solvers.Descent{}}}, solvers.Settings{})
	require.ErrorContains(t, err, "no Confirm")
}

func TestAFailedEarlyProofLeavesTheDescentAsItWas(t *testing.T) {
	in := sphere("", 1e5, 2, 0.5)
	trials := func(d solvers.Descent) (values []float64, events string) {
		watch := solvers.ObserverFunc(func(it *solvers.Iteration) error {
			if events += it.Event; !it.StandIn && it.Status == solvers.Running {
				values = append(values, it.Trial.Value)
			}
			return nil
		})
		solve(t, in.oracle, in.start, d, solvers.Settings{MaxEvaluations: 400, Observers: []solvers.Observer{watch}})
		return values, events
	}
	paused, events := trials(solvers.Descent{Certify: &solvers.Certify{}})
	plain, _ := trials(solvers.Descent{})
	require.True(t, strings.Contains(events, "goes on"), events)
	assert.True(t, slices.Equal(plain[:len(paused)], paused))
}

// nesterov-rosenbrock2 has 2ⁿ⁻¹ − 1 Clarke stationary points from which f falls.
func TestAutoClaimsNothingAtAConcaveKinkFromWhichFFalls(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 40 {
		p := problem(t, "nesterov-rosenbrock2", 2+random.IntN(4))
		for i := range p.Start {
			p.Start[i] = random.NormFloat64()
		}
		assert.Less(t, errorOn(t, p, nil, 10_000), 1e-5, "from %v", p.Start)
	}
}
