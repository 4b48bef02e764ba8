package bridge_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestOptimizerEqualsADirectRun(t *testing.T) {
	checkGoroutines(t)
	settings := solvers.Settings{Tolerance: 1e-8}
	for _, method := range []solvers.Method{nil, solvers.InexactLMBM{}, solvers.LMBM{}, solvers.ProximalBundle{}, solvers.BFGS{}, bridge.Baseline{}} {
		optimizer := &bridge.Optimizer{Method: method, Settings: settings}
		for name, c := range standard {
			want, err := solvers.Minimize(t.Context(), bridge.Oracle(problemOf(c)), c.x0, method, settings)
			require.NoError(t, err)
			got, err := optimize.Minimize(problemOf(c), c.x0, &optimize.Settings{Converger: optimize.NeverTerminate{}, Concurrent: 3}, optimizer)
			require.NoError(t, err)

			assert.Less(t, got.F, 1e-3, "%T on %s", method, name)
			assert.Equal(t, want, optimizer.Result())
			assert.Equal(t, want.X, got.X)
			assert.Equal(t, want.F, got.F)
			assert.Equal(t, want.Evaluations, got.FuncEvaluations)
			assert.Equal(t, want.Status.Converged(), !got.Status.Early())
		}
	}
}

func TestOptimizerKeepsGonumsLimits(t *testing.T) {
	checkGoroutines(t)
	for limit := 1; limit <= 25; limit++ {
		for want, settings := range map[optimize.Status]*optimize.Settings{
			optimize.FunctionEvaluationLimit: {FuncEvaluations: limit},
			optimize.GradientEvaluationLimit: {GradEvaluations: limit},
			optimize.IterationLimit:          {MajorIterations: limit},
		} {
			oracle := &spy{}
			result, err := optimize.Minimize(bridge.Problem(t.Context(), oracle), farStart(), settings, &bridge.Optimizer{})
			require.NoError(t, err)
			assert.Equal(t, want, result.Status)
			if want == optimize.IterationLimit {
				assert.Equal(t, limit, result.MajorIterations)
			} else {
				assert.Equal(t, limit, result.FuncEvaluations)
			}
			g := make([]float64, len(result.X))
			rosenbrock.Grad(g, result.X)
			assert.Equal(t, oracle.lowest, result.F)
			assert.Equal(t, rosenbrock.Func(result.X), result.F)
			assert.Equal(t, g, result.Gradient)
		}
	}
}

func TestOptimizerKeepsGonumsOtherTests(t *testing.T) {
	checkGoroutines(t)
	slow := at(1, func() error { time.Sleep(20 * time.Millisecond); return nil })
	for want, settings := range map[optimize.Status]*optimize.Settings{
		optimize.GradientThreshold:   {GradientThreshold: 10},
		optimize.FunctionConvergence: {Converger: &optimize.FunctionConverge{Absolute: 10, Iterations: 3}},
		optimize.RuntimeLimit:        {Runtime: time.Nanosecond},
	} {
		slow.points = nil
		result, err := optimize.Minimize(bridge.Problem(t.Context(), slow), farStart(), settings, &bridge.Optimizer{})
		require.NoError(t, err)
		assert.Equal(t, want, result.Status)
	}
}

func TestOptimizerUsesInitValues(t *testing.T) {
	x0 := farStart()
	g := make([]float64, len(x0))
	rosenbrock.Grad(g, x0)
	run := func(known *optimize.Location) *optimize.Result {
		result, err := optimize.Minimize(rosenbrock, x0, &optimize.Settings{InitValues: known}, &bridge.Optimizer{})
		require.NoError(t, err)
		return result
	}
	plain, value, both := run(nil), run(&optimize.Location{F: rosenbrock.Func(x0)}), run(&optimize.Location{F: rosenbrock.Func(x0), Gradient: g})
	n := plain.FuncEvaluations
	assert.Equal(t, []int{n - 1, n, n - 1, n - 1}, []int{value.FuncEvaluations, value.GradEvaluations, both.FuncEvaluations, both.GradEvaluations})
	assert.Equal(t, plain.X, value.X)
	assert.Equal(t, plain.X, both.X)
}

// recorder keeps the values of major iterations, and fails at its failAt-th record.
type recorder struct {
	values          []float64
	records, failAt int
}

func (*recorder) Init() error { return nil }

func (r *recorder) Record(at *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if r.records++; r.records == r.failAt {
		return errBroken
	}
	if op == optimize.MajorIteration {
		r.values = append(r.values, at.F)
	}
	return nil
}

// On a real clock a pause would repeat a major iteration.
func TestOptimizerFeedsTheRecorder(t *testing.T) { synctest.Test(t, feedsTheRecorder) }

func feedsTheRecorder(t *testing.T) {
	r := &recorder{}
	result, err := optimize.Minimize(rosenbrock, farStart(), &optimize.Settings{Recorder: r, FuncEvaluations: 40}, &bridge.Optimizer{})
	require.NoError(t, err)
	require.Len(t, r.values, result.MajorIterations)
	assert.Equal(t, rosenbrock.Func(farStart()), r.values[0])
	assert.IsDecreasing(t, r.values)

	for failAt := 1; failAt <= 20; failAt++ {
		_, err = optimize.Minimize(rosenbrock, farStart(), &optimize.Settings{Recorder: &recorder{failAt: failAt}}, &bridge.Optimizer{})
		assert.ErrorIs(t, err, errBroken)
	}
}

func TestOptimizerReturnsTheEstimateUnderNoise(t *testing.T) {
	checkGoroutines(t)
	noisy := func() bundle.Oracle {
		oracle, err := noise.N1{Level: 0.5}.Wrap(bridge.Oracle(rosenbrock), noise.Run{Seed: 1})
		require.NoError(t, err)
		return oracle
	}
	for budget := 1; budget <= 60; budget++ {
		optimizer := &bridge.Optimizer{Method: solvers.InexactLMBM{}, Settings: solvers.Settings{ValueNoise: 0.5}}
		got, err := optimize.Minimize(bridge.Problem(t.Context(), noisy()), farStart(), &optimize.Settings{FuncEvaluations: budget}, optimizer)
		require.NoError(t, err)
		assert.Equal(t, optimizer.Result().X, got.X)
		assert.Equal(t, optimizer.Result().F, got.F)
		assert.LessOrEqual(t, got.FuncEvaluations, budget)
	}
}

func TestOptimizerNamesEarlyEnds(t *testing.T) {
	checkGoroutines(t)
	for want, oracle := range map[string]bundle.Oracle{"Unbounded": slope, "NonFinite": island, "Stalled": liar} {
		result, err := optimize.Minimize(bridge.Problem(t.Context(), oracle), []float64{1}, nil, &bridge.Optimizer{Method: bridge.Baseline{}})
		require.NoError(t, err)
		assert.Equal(t, want, result.Status.String())
		assert.Error(t, result.Status.Err())
	}
	result, err := optimize.Minimize(rosenbrock, farStart(), nil, &bridge.Optimizer{Settings: solvers.Settings{MaxEvaluations: 5}})
	require.NoError(t, err)
	assert.Equal(t, optimize.FunctionEvaluationLimit, result.Status)
}

func TestOptimizerFailures(t *testing.T) {
	checkGoroutines(t)
	observing := func(act func() error) solvers.Settings {
		return solvers.Settings{Observers: []solvers.Observer{solvers.ObserverFunc(func(*solvers.Iteration) error { return act() })}}
	}
	for want, settings := range map[string]solvers.Settings{
		"Tolerance":        {Tolerance: -1},
		"broken":           observing(func() error { return errBroken }),
		"panicked: my bug": observing(func() error { panic("my bug") }),
	} {
		result, err := optimize.Minimize(rosenbrock, farStart(), nil, &bridge.Optimizer{Settings: settings})
		require.ErrorContains(t, err, want)
		assert.Equal(t, optimize.Failure, result.Status)
	}

	undefined := optimize.Problem{Func: func([]float64) float64 { return math.NaN() }, Grad: rosenbrock.Grad}
	_, err := optimize.Minimize(undefined, farStart(), nil, &bridge.Optimizer{})
	require.ErrorContains(t, err, "NaN at the start")
	_, err = new(bridge.Optimizer).Uses(optimize.Available{})
	assert.ErrorIs(t, err, optimize.ErrMissingGrad)
}

// verdict is a stop rule that always says the same.
type verdict solvers.Status

func (v verdict) Start(bundle.Run) (solvers.StopState, error) { return v, nil }
func (v verdict) Check(*solvers.Iteration) solvers.Status     { return solvers.Status(v) }

func TestEveryEndIsFinalForGonum(t *testing.T) {
	checkGoroutines(t)
	for status := solvers.Stalled; status < 20; status++ {
		method := solvers.InexactLMBM{Stop: []solvers.StopRule{verdict(status)}}
		result, _ := optimize.Minimize(rosenbrock, farStart(), nil, &bridge.Optimizer{Method: method, Settings: solvers.Settings{MaxEvaluations: 50}})
		assert.NotEqual(t, optimize.NotTerminated, result.Status, "%v", status)
		assert.Equal(t, status != solvers.TargetReached, result.Status.Early(), "%v", status)
	}
}

// stuck evaluates its start until the run ends, and so makes no major iteration.
type stuck struct{}

func (stuck) Run(gate *solvers.Gate, x0 []float64, _ solvers.Settings) (solvers.Result, error) {
	for {
		if _, err := gate.Evaluate(x0, make([]float64, len(x0))); err != nil {
			return solvers.Result{}, err
		}
	}
}

// The clock is simulated, and an evaluation takes one millisecond of it.
func TestRuntimeHoldsWithoutProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, level := range []float64{0, 0.5} {
			for _, limit := range []int{500, 8000} {
				optimizer := &bridge.Optimizer{Method: stuck{}, Settings: solvers.Settings{ValueNoise: level}}
				problem := optimize.Problem{Grad: rosenbrock.Grad, Func: func(x []float64) float64 {
					time.Sleep(time.Millisecond)
					return rosenbrock.Func(x)
				}}
				result, err := optimize.Minimize(problem, farStart(), &optimize.Settings{Runtime: time.Duration(limit) * time.Millisecond}, optimizer)
				require.NoError(t, err)
				assert.Equal(t, optimize.RuntimeLimit, result.Status)
				assert.LessOrEqual(t, result.FuncEvaluations, limit+limit/10+1)
				assert.Equal(t, farStart(), result.X)
			}
		}
	})
}

func TestNeverTerminateLeavesASmallFunctionToTheMethod(t *testing.T) {
	const scale = 1e-15
	p, err := problems.New("maxq", 20)
	require.NoError(t, err)
	small := bundle.Func(func(x, g []float64) float64 {
		f, _ := p.Oracle.Evaluate(t.Context(), x, g)
		floats.Scale(scale, g)
		return scale * f
	})
	result, err := optimize.Minimize(bridge.Problem(t.Context(), small), p.Start, &optimize.Settings{Converger: optimize.NeverTerminate{}}, &bridge.Optimizer{})
	require.NoError(t, err)
	assert.Less(t, result.F/scale, 1e-3)
}
