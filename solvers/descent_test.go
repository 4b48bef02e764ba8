package solvers_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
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

func TestAResumedDescentKeepsTheLaws(t *testing.T) {
	for _, rule := range []aggregation.Rule{aggregation.ThreePoint{}, aggregation.Full{}, aggregation.Sampling{}} {
		var events []string
		for _, name := range []string{"crescent1", "crescent2", "mifflin2", "nesterov-rosenbrock2"} {
			p := problem(t, name, 4)
			settings := solvers.Settings{MaxEvaluations: 2000, Observers: []solvers.Observer{&conformance.Monitor{}}}
			_, entries := traced(t, p.Oracle, p.Start, solvers.Auto{Aggregation: rule}, settings)
			events = append(events, eventsOf(entries)...)
		}
		assert.Contains(t, strings.Join(events, "\n"), "goes on", "%T", rule)
	}
}

func TestAutoClaimsNothingOnASteepSphereInRawUnits(t *testing.T) {
	in := sphere("", 1e5, 1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
	for seed := range uint64(20) {
		plain := problems.Problem{Name: "sphere", Oracle: in.oracle, Start: in.start, Best: in.best}
		p, err := problems.Disguise{Stretch: 1e4, ScaleF: 1e-3, Seed: seed}.Apply(plain)
		require.NoError(t, err)
		r := solve(t, p.Oracle, p.Start, nil, solvers.Settings{})
		assert.True(t, r.Status != solvers.Converged || p.RelativeError(r.F) < 1e-2, "seed %d", seed)
	}
}
