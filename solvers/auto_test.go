package solvers_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestAutoChoosesItsMetricAndSaysWhy(t *testing.T) {
	for _, c := range []struct {
		auto      solvers.Auto
		n, budget int
		want      metric.Metric
		why       string
	}{
		{solvers.Auto{}, 100, 50, metric.Dense{}, "allow it at n = 100"},
		{solvers.Auto{}, 101, 1009, metric.LMBM{}, "1009 evaluations"},
		{solvers.Auto{}, 101, 1010, metric.Dense{}, "allow it at n = 101"},
		{solvers.Auto{}, 1001, 1e6, metric.LMBM{}, "MaxDense = 1000"},
		{solvers.Auto{MaxDense: 9}, 10, 0, metric.LMBM{}, "MaxDense = 9"},
		{solvers.Auto{MaxBytes: 3e4}, 100, 0, metric.LMBM{}, "MaxBytes"},
		{solvers.Auto{Without: solvers.AutoDevices{Dense: true}}, 2, 0, metric.LMBM{}, "turned off"},
	} {
		first := solvers.ObserverFunc(func(it *solvers.Iteration) error {
			if it.Status == solvers.Running {
				assert.IsType(t, c.want, it.Recipe.Metric, c.why)
				assert.Contains(t, it.Event, c.why)
			}
			return assert.AnError
		})
		settings := solvers.Settings{MaxEvaluations: c.budget, Observers: []solvers.Observer{first}}
		c.auto.Without.Polyhedral = true
		_, err := solvers.Minimize(t.Context(), separable(absolute), filled(c.n, 0), c.auto, settings)
		assert.ErrorIs(t, err, assert.AnError)
	}
}

func TestAutoAnnouncesEveryStage(t *testing.T) {
	for _, c := range []struct {
		without solvers.AutoDevices
		stages  string
		status  solvers.Status
	}{
		{solvers.AutoDevices{}, "untilted proximal descent; certificate", solvers.Converged},
		{solvers.AutoDevices{Polyhedral: true}, "dense descent; certificate", solvers.Converged},
		{solvers.AutoDevices{Polyhedral: true, Certificate: true, Wide: true, Restarts: true}, "dense descent", solvers.Stalled},
		{solvers.AutoDevices{Polyhedral: true, Certificate: true, Wide: true}, "dense descent; dense descent; dense descent from a perturbed point", solvers.Stalled},
		{solvers.AutoDevices{Polyhedral: true, Dense: true}, "limited memory descent; certificate", solvers.Converged},
		{solvers.AutoDevices{Polyhedral: true, Certificate: true, Restarts: true}, "dense descent; wide dense descent", solvers.Stalled},
		{solvers.AutoDevices{Polyhedral: true, Scale: true, Extrapolation: true, Wide: true}, "dense descent; certificate", solvers.Converged},
	} {
		var stages []string
		var recipe *solvers.Recipe
		watch := solvers.ObserverFunc(func(it *solvers.Iteration) error {
			if it.Recipe != recipe {
				name, why, _ := strings.Cut(it.Event, ", as ")
				assert.NotEmpty(t, why)
				recipe, stages = it.Recipe, append(stages, name)
			}
			return nil
		})
		result := solve(t, separable(absolute), filled(4, -0.3), solvers.Auto{Without: c.without}, solvers.Settings{Observers: []solvers.Observer{watch}})
		assert.Equal(t, c.stages, strings.Join(stages, "; "), "%+v", c.without)
		assert.Equal(t, c.status, result.Status, "%+v", c.without)
		assert.Less(t, result.F, 1e-8, "%+v", c.without)
	}
}

func TestAutoStopsAtTheNoiseFloor(t *testing.T) {
	const level = 0.01
	exact := separable(absolute)
	for seed := range uint64(5) {
		for _, declared := range []float64{level, 0} {
			noisy, err := noise.N1{Level: level}.Wrap(exact, noise.Run{Seed: seed})
			require.NoError(t, err)
			result, entries := traced(t, noisy, filled(10, 0), nil, solvers.Settings{ValueNoise: declared, SubgradientNoise: declared})
			assert.Equal(t, solvers.NoiseFloor, result.Status)
			assert.Less(t, result.Evaluations, 5000)
			assert.Contains(t, strings.Join(eventsOf(entries), "\n"), ", noise ")

			// The luckiest draw is only good to the noise. Auto's estimate is better.
			bound := 2 * level
			if declared > 0 {
				bound = level / 10
			}
			assert.Less(t, valueAt(t, exact, result.X), bound, "seed %d, declared %g", seed, declared)
		}
	}
}

func TestOneLuckyValueDoesNotBlockAuto(t *testing.T) {
	exact := separable(absolute)
	for lucky := 1; lucky <= 40; lucky++ {
		calls := 0
		oracle := bundle.Func(func(x, g []float64) float64 {
			if calls++; calls == lucky {
				return exact(x, g) - 1
			}
			return exact(x, g) + 1
		})
		result := solve(t, oracle, filled(3, 1.6), nil, solvers.Settings{ValueNoise: 1})
		assert.Less(t, valueAt(t, exact, result.X), 1e-2, "lucky at call %d", lucky)
	}
}

// largestGap is max |x_i − 1|. From 0 it is flat along every subgradient.
func largestGap(x, g []float64) (f float64) {
	k := 0
	for i, v := range x {
		if math.Abs(v-1) > f {
			f, k = math.Abs(v-1), i
		}
	}
	g[k] = math.Copysign(1, x[k]-1)
	return f
}

// stiffChain is |x₀ − 5| + 10 Σ |x_i − x_{i−1}|, with the subgradient 0 on a kink.
func stiffChain(x, g []float64) (f float64) {
	f, g[0] = absolute(x[0] - 5)
	for i := 1; i < len(x); i++ {
		if gap, sign := absolute(x[i] - x[i-1]); gap > 0 {
			f, g[i], g[i-1] = f+10*gap, g[i]+10*sign, g[i-1]-10*sign
		}
	}
	return f
}

// Every function here has the minimum 0.
func TestAutoFromAwkwardStarts(t *testing.T) {
	at := func(value float64) func(int) []float64 { return func(n int) []float64 { return filled(n, value) } }
	beside := func(gap float64) func(int) []float64 {
		return func(n int) (x []float64) {
			for i := range n {
				x = append(x, float64(1+i%3)+gap)
			}
			return x
		}
	}
	for name, c := range map[string]struct {
		oracle bundle.Func
		start  func(n int) []float64
	}{
		"tied maximum":   {largestGap, at(0)},
		"on every kink":  {stiffChain, at(0)},
		"at the optimum": {separable(absolute), beside(0)},
		"almost there":   {separable(absolute), beside(1e-12)},
		"flat bottom": {separable(func(r float64) (float64, float64) {
			if math.Abs(r) < 0.1 {
				return 0, 0
			}
			return math.Abs(r) - 0.1, math.Copysign(1, r)
		}), at(-3)},
		"eighth power": {separable(func(r float64) (float64, float64) {
			return math.Pow(r, 8) + math.Abs(r), 8*math.Pow(r, 7) + math.Copysign(1, r)
		}), at(1000)},
		"exponential": {separable(func(r float64) (float64, float64) {
			return math.Expm1(math.Abs(r)), math.Copysign(math.Exp(math.Abs(r)), r)
		}), at(50)},
		"beside a barrier": {separable(func(r float64) (float64, float64) { return r - math.Log1p(r), r / (1 + r) }), beside(1e-12 - 1)},
		"not attained":     {separable(func(r float64) (float64, float64) { return math.Exp(-r), -math.Exp(-r) }), at(0)},
		"a huge value for outside": {separable(func(r float64) (float64, float64) {
			if r <= -1 {
				return 1e30, 0
			}
			return r - math.Log1p(r), r / (1 + r)
		}), at(50)},
	} {
		for _, n := range []int{1, 2, 10} {
			t.Run(fmt.Sprintf("%s/n=%d", name, n), func(t *testing.T) {
				result := solve(t, c.oracle, c.start(n), nil, solvers.Settings{})
				assert.Less(t, result.F, 1e-6)
				assert.Equal(t, solvers.Converged, result.Status)
			})
		}
	}
}
