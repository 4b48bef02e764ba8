package solvers_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// bySamples returns the exact error at the end of a run on minibatches, and the run's events.
func bySamples(t *testing.T, p problems.Problem, method solvers.Method, seed uint64) (float64, string) {
	t.Helper()
	oracle, err := noise.Minibatch{}.Wrap(p.Oracle, noise.Run{Seed: seed})
	require.NoError(t, err)
	var events strings.Builder
	watch := solvers.ObserverFunc(func(it *solvers.Iteration) error {
		events.WriteString(it.Event)
		return nil
	})
	r := solveWith(t, oracle, p.Start, method, solvers.Settings{Observers: []solvers.Observer{watch}})
	f, err := p.Oracle.Evaluate(context.Background(), r.X, make([]float64, p.Dim()))
	require.NoError(t, err)
	return p.RelativeError(f), events.String()
}

func TestAutoAnnealsSampledModelsAndAveragesSampledFits(t *testing.T) {
	for name, c := range map[string]struct {
		n       int
		anneals bool
		within  float64
	}{"robust-factors": {60, true, 1e-6}, "survey-lad": {11, false, 1e-4}} {
		p, err := problems.New(name, c.n)
		require.NoError(t, err)
		gap, events := bySamples(t, p, solvers.Auto{}, 1)
		assert.Less(t, gap, c.within, name)
		assert.Equal(t, c.anneals, strings.Contains(events, "annealing"), name)
	}
}

func TestAnnealingFindsItsRateAtAnyScale(t *testing.T) {
	p, err := problems.New("robust-factors", 60)
	require.NoError(t, err)
	for _, scale := range []float64{1e-4, 1e4} {
		q, err := problems.Disguise{ScaleX: scale}.Apply(p)
		require.NoError(t, err)
		r := solveWith(t, q.Oracle, q.Start, solvers.Annealing{}, solvers.Settings{MaxEvaluations: 3000})
		assert.Less(t, q.RelativeError(r.F), 1e-6, "x times %g", scale)
	}
}

// Once a classifier fits most samples, many minibatches give f = 0 at points that do not fit all.
func TestAMinibatchThatIsFittedByLuckIsNotTheResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	oracle := bundle.Func(func(x, g []float64) float64 {
		label := math.Copysign(1, random.Float64()-0.5)
		a := []float64{label * (0.2 + random.Float64()), 2 * random.NormFloat64()}
		margin := 1 - label*(a[0]*x[0]+a[1]*x[1])
		if margin > 0 {
			g[0], g[1] = -label*a[0], -label*a[1]
		}
		return max(margin, 0)
	})
	r := solveWith(t, oracle, []float64{-1, 1}, solvers.Annealing{}, solvers.Settings{})
	mean := 0.0
	for range 1000 {
		mean += oracle(r.X, make([]float64, 2)) / 1000
	}
	assert.Less(t, mean, 0.01)
}

func TestAveragingGivesWayWhenItRaisesF(t *testing.T) {
	random, calls := rand.New(rand.NewPCG(1, 1)), 0
	oracle := bundle.Func(func(x, g []float64) float64 { // Its slopes turn uphill, so that any step raises f.
		if calls++; calls > 400 && math.Abs(x[0]) < 1e3 {
			g[0] = -math.Copysign(1, x[0])
		} else {
			g[0] = math.Copysign(1, x[0])
		}
		g[0] += 0.1 * random.NormFloat64()
		return math.Abs(x[0]) + 0.01*random.NormFloat64()
	})
	r := solveWith(t, oracle, []float64{1}, solvers.Averaging{}, solvers.Settings{Tolerance: 1e-12, MaxEvaluations: 1e6})
	assert.Equal(t, solvers.Stalled, r.Status)
	assert.Less(t, math.Abs(r.X[0]), 0.5, "the start is at 1")
}

// At a median the slopes cancel, and the variable gets a huge unit.
func TestAutoFindsNoNoiseInAnExactFunctionWithCancellingSlopes(t *testing.T) {
	for _, n := range []int{20, 30, 40, 60} {
		p, err := problems.New("k-medians", n)
		require.NoError(t, err)
		assert.Zero(t, solveWith(t, p.Oracle, p.Start, nil, solvers.Settings{MaxEvaluations: 3000}).Noise, "n = %d", n)
	}
}
