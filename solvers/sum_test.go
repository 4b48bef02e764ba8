package solvers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var byTerms = solvers.ProximalBundle{Aggregation: aggregation.Split{}, Elements: 10}

// wrapped is an oracle that passes its context on, or not, as a user's wrapper may.
type wrapped func(ctx context.Context, x, g []float64) (float64, error)

func (w wrapped) Evaluate(ctx context.Context, x, g []float64) (float64, error) { return w(ctx, x, g) }

func unsplit(sum bundle.Oracle) bundle.Oracle {
	return wrapped(func(_ context.Context, x, g []float64) (float64, error) {
		return sum.Evaluate(context.Background(), x, g)
	})
}

func sumProblem(t *testing.T, name string, n int) (problems.Problem, solvers.Settings) {
	p, err := problems.New(name, n)
	require.NoError(t, err)
	return p, solvers.Settings{Convex: true, Lower: p.Lower, MaxEvaluations: 2000, Target: new(p.Best + 1e-6*math.Abs(p.Best))}
}

// solveSum also returns the most models that the run has had at once.
func solveSum(t *testing.T, oracle bundle.Oracle, x0 []float64, method solvers.Method, s solvers.Settings) (r solvers.Result, groups int) {
	s.Observers = append(slices.Clip(s.Observers), solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if k := slices.IndexFunc(it.Columns, func(c bundle.Column) bool { return c.Name == "groups" }); k >= 0 {
			groups = max(groups, int(it.Columns[k].Value))
		}
		return nil
	}))
	r, err := solvers.Minimize(context.Background(), oracle, x0, method, s)
	require.NoError(t, err)
	return r, groups
}

func TestSplitSavesEvaluations(t *testing.T) {
	for _, name := range []string{"sum-cover", "sum-assignment", "sum-flow", "sum-schedule"} {
		p, s := sumProblem(t, name, 60)
		whole, _ := solveSum(t, p.Oracle, p.Start, solvers.ProximalBundle{}, s)
		s.Observers = []solvers.Observer{new(conformance.Monitor)}
		r, groups := solveSum(t, p.Oracle, p.Start, byTerms, s)
		assert.Equal(t, solvers.TargetReached, r.Status, name)
		assert.Equal(t, p.Oracle.(bundle.Sum).Terms, groups, name)
		assert.Less(t, 2*r.Evaluations, whole.Evaluations, name)
	}
}

func TestAutoSplitsASumAtAnyScale(t *testing.T) {
	p, s := sumProblem(t, "sum-cover", 40)
	whole, _ := solveSum(t, unsplit(p.Oracle), p.Start, nil, s)
	for _, unit := range [][2]float64{{1, 1}, {1e-9, 1e7}, {1e8, 1e-9}} {
		sum, x, f := p.Oracle.(bundle.Sum), unit[0], unit[1]
		scaled := bundle.Sum{Terms: sum.Terms, Linear: floats.ScaleTo(make([]float64, 40), f/x, sum.Linear)}
		scaled.Term = func(ctx context.Context, k int, y []float64, add func(int, float64)) (float64, error) {
			value, err := sum.Term(ctx, k, floats.ScaleTo(make([]float64, 40), 1/x, y), func(i int, v float64) { add(i, v*f/x) })
			return value * f, err
		}
		r, groups := solveSum(t, scaled, p.Start, nil, solvers.Settings{Convex: true, Lower: p.Lower, Target: new(*s.Target * f)})
		assert.Equal(t, solvers.TargetReached, r.Status, unit)
		assert.Equal(t, sum.Terms, groups, unit)
		assert.Less(t, 2*r.Evaluations, whole.Evaluations, unit)
	}
}

func TestSumEndsAtItsGap(t *testing.T) {
	for _, name := range []string{"sum-cover", "sum-assignment", "sum-flow", "sum-schedule"} {
		p, s := sumProblem(t, name, 40)
		s.Target, s.Gap = nil, 1e-6
		r, _ := solveSum(t, p.Oracle, p.Start, nil, s)
		assert.Equal(t, solvers.Converged, r.Status, name)
		assert.Less(t, r.Evaluations, 60, name)
		assert.InEpsilon(t, p.Best, r.F, s.Gap, name)
		assert.LessOrEqual(t, r.LowerBound, p.Best+1e-12*math.Abs(p.Best), name)
	}
}

func TestSplitKeepsToItsLimits(t *testing.T) {
	p, s := sumProblem(t, "sum-cover", 20)
	for rule, most := range map[aggregation.Split]int{{Groups: 7}: 7, {Groups: 20, Cuts: 2}: 20, {MaxBytes: 20_000}: 50} {
		r, groups := solveSum(t, p.Oracle, p.Start, solvers.ProximalBundle{Aggregation: rule}, s)
		assert.Equal(t, solvers.TargetReached, r.Status, "%+v", rule)
		assert.True(t, 1 < groups && groups <= most, "%+v has %d groups", rule, groups)
	}
}

func TestTermsPassOnlyWhereTheyAreThoseOfF(t *testing.T) {
	p, s := sumProblem(t, "sum-flow", 10)
	s.Target = nil
	after := func(change func(x, g []float64, f float64) float64) bundle.Oracle {
		return wrapped(func(ctx context.Context, x, g []float64) (float64, error) {
			f, err := p.Oracle.Evaluate(ctx, x, g)
			return change(x, g, f), err
		})
	}
	shifted := wrapped(func(ctx context.Context, x, g []float64) (float64, error) {
		floats.AddConst(3, x)
		return p.Oracle.Evaluate(ctx, x, g)
	})
	for name, c := range map[string]struct {
		oracle bundle.Oracle
		best   float64
		split  bool
	}{
		"counted": {after(func(_, _ []float64, f float64) float64 { return f }), p.Best, true},
		"halved":  {after(func(_, g []float64, f float64) float64 { floats.Scale(0.5, g); return f / 2 }), p.Best / 2, false},
		"shifted": {shifted, p.Best, false},
		"floored": {after(func(_, g []float64, f float64) float64 {
			if f < p.Best+10 {
				clear(g)
			}
			return max(f, p.Best+10)
		}), p.Best + 10, true},
	} {
		r, groups := solveSum(t, c.oracle, p.Start, solvers.ProximalBundle{Aggregation: aggregation.Split{}}, s)
		assert.InEpsilon(t, c.best, r.F, 1e-6, name)
		assert.Equal(t, c.split, groups > 0, name)
	}
	s.Convex, s.MaxEvaluations = false, 20
	_, groups := solveSum(t, p.Oracle, p.Start, byTerms, s)
	assert.Zero(t, groups, "f is not declared convex")
}

func TestSplitUnderNoise(t *testing.T) {
	p, s := sumProblem(t, "sum-cover", 20)
	s.Target, s.MaxEvaluations = nil, 60
	for _, declared := range []float64{0.01, 0} {
		noisy, err := noise.N1{Level: 0.01}.Wrap(p.Oracle, noise.Run{})
		require.NoError(t, err)
		s.ValueNoise, s.SubgradientNoise = declared, declared
		r, groups := solveSum(t, noisy, p.Start, byTerms, s)
		if assert.Equal(t, declared > 0, groups > 0); declared > 0 {
			assert.InDelta(t, p.Best, r.F, 0.1)
		}
	}
}

func TestSplitGivesUpOnATermThatIsNotConvex(t *testing.T) {
	// 3|x − 7| − |x − 7| + |y − x| is convex, and its second term is not.
	sum := bundle.Sum{Terms: 3, Term: func(_ context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
		if k == 2 {
			add(1, math.Copysign(1, x[1]-x[0]))
			add(0, -math.Copysign(1, x[1]-x[0]))
			return math.Abs(x[1] - x[0]), nil
		}
		weight := float64(3 - 4*k)
		add(0, weight*math.Copysign(1, x[0]-7))
		return weight * math.Abs(x[0]-7), nil
	}}
	r, _ := solveSum(t, sum, []float64{0, 1}, byTerms, solvers.Settings{Convex: true})
	assert.InDelta(t, 0, r.F, 1e-4)
	require.Len(t, r.Warnings, 1)
	assert.Contains(t, r.Warnings[0], "a term of the sum is not convex")
}

func TestSplitUnderConstraints(t *testing.T) {
	p, s := sumProblem(t, "sum-cover", 30)
	total := solvers.LinearConstraint{Value: slices.Repeat([]float64{1}, 30), Lower: math.Inf(-1), Upper: 0.8 * floats.Sum(p.Minimizer)}
	for i := range total.Value {
		total.Index = append(total.Index, i)
	}
	rows, penalized := s, s
	rows.LinearConstraints = []solvers.LinearConstraint{total, {Index: []int{1, 2}, Value: []float64{1, -1}, Lower: 3, Upper: 3}}
	penalized.Inequalities = []bundle.Oracle{bundle.Func(func(x, g []float64) float64 {
		copy(g, total.Value)
		return floats.Sum(x) - total.Upper
	})}
	for name, s := range map[string]solvers.Settings{"rows": rows, "penalty": penalized} {
		whole, _ := solveSum(t, unsplit(p.Oracle), p.Start, nil, s)
		require.Greater(t, whole.F, p.Best+1, name)
		s.Target = new(whole.F + 1e-6*math.Abs(whole.F))
		whole, _ = solveSum(t, p.Oracle, p.Start, solvers.ProximalBundle{}, s)
		r, groups := solveSum(t, p.Oracle, p.Start, byTerms, s)
		assert.Equal(t, solvers.TargetReached, r.Status, name)
		assert.GreaterOrEqual(t, groups, 300, name)
		assert.Less(t, 2*r.Evaluations, whole.Evaluations, name)
	}
}

// withSolutions makes each term's subgradient its primal solution, so that a feasible
// primal is one whose parts cancel Linear.
func withSolutions(sum bundle.Sum, s *solvers.Settings) bundle.Sum {
	n, term := len(sum.Linear), sum.Term
	solution := make([]float64, sum.Terms*n)
	sum.Term = func(ctx context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
		own := solution[k*n:][:n]
		clear(own)
		return term(ctx, k, x, func(i int, v float64) { own[i] += v; add(i, v) })
	}
	s.Primal = func() []float64 { return solution }
	for i := range solution {
		s.PrimalTerms = append(s.PrimalTerms, i/n)
	}
	return sum
}

func TestPrimalIsRecoveredTermByTerm(t *testing.T) {
	p, s := sumProblem(t, "sum-flow", 12)
	s.Target, s.Workers = nil, 3
	sum := withSolutions(p.Oracle.(bundle.Sum), &s)
	for _, owners := range [][]int{s.PrimalTerms, nil} {
		s.PrimalTerms = owners
		r, groups := solveSum(t, sum, p.Start, solvers.ProximalBundle{Aggregation: aggregation.Split{}}, s)
		require.Equal(t, solvers.Converged, r.Status)
		assert.Equal(t, owners != nil, groups > 0)
		residual := slices.Clone(sum.Linear)
		require.Len(t, r.Primal, 12*12)
		for part := range slices.Chunk(r.Primal, 12) {
			floats.Add(residual, part)
		}
		assert.Less(t, floats.Norm(residual, 2), 0.01)
	}
	for want, owners := range map[string][]int{"has 1 entries, but Primal returned 144": {0}, "PrimalTerms[0] is 12": slices.Repeat([]int{12}, 144)} {
		s.PrimalTerms = owners
		_, err := solvers.Minimize(context.Background(), sum, p.Start, byTerms, s)
		assert.ErrorContains(t, err, want)
	}
}

func TestCheckpointKeepsTerms(t *testing.T) {
	p, s := sumProblem(t, "sum-assignment", 20)
	unbroken, _ := solveSum(t, p.Oracle, p.Start, byTerms, s)
	calls, limit := 0, 8
	counted := wrapped(func(ctx context.Context, x, g []float64) (float64, error) {
		if calls++; calls > limit {
			return 0, solvers.ErrStop
		}
		return p.Oracle.Evaluate(ctx, x, g)
	})
	s.Checkpoint = filepath.Join(t.TempDir(), "sum")
	solveSum(t, counted, p.Start, byTerms, s)
	data, err := os.ReadFile(s.Checkpoint)
	require.NoError(t, err)
	assert.EqualValues(t, 2, data[20], "the version")

	limit = math.MaxInt
	for _, torn := range []int{0, 1, 200, len(data) / 9} {
		require.NoError(t, os.WriteFile(s.Checkpoint, data[:len(data)-torn], 0o666))
		calls = 0
		r, _ := solveSum(t, counted, p.Start, byTerms, s)
		assert.Equal(t, unbroken, r)
		assert.Equal(t, unbroken.Evaluations-8+1+min(torn, 1), calls)
	}
	for at := 80; at < len(data); at += 1511 {
		damaged := slices.Clone(data)
		damaged[at] ^= 4
		require.NoError(t, os.WriteFile(s.Checkpoint, damaged, 0o666))
		r, _ := solveSum(t, counted, p.Start, byTerms, s)
		assert.Equal(t, solvers.TargetReached, r.Status)
		assert.NotEmpty(t, r.Warnings, "byte %d", at)
	}

	// A file of version 1 has no terms, and the run goes on without them.
	require.NoError(t, os.Remove(s.Checkpoint))
	calls, limit = 0, 8
	solveSum(t, unsplit(counted), p.Start, solvers.ProximalBundle{Aggregation: aggregation.Split{}}, s)
	r, groups := solveSum(t, p.Oracle, p.Start, solvers.ProximalBundle{Aggregation: aggregation.Split{}}, s)
	assert.Equal(t, solvers.TargetReached, r.Status)
	assert.Zero(t, groups)
	assert.Empty(t, r.Warnings)
}

func TestWorkersChangeNoBit(t *testing.T) {
	p, s := sumProblem(t, "sum-flow", 12)
	s.MaxEvaluations = 150
	noisy := func() bundle.Oracle {
		oracle, err := noise.Gaussian{Value: 0.1}.Wrap(unsplit(p.Oracle), noise.Run{})
		require.NoError(t, err)
		return oracle
	}
	ball := s
	ball.Inequalities = []bundle.Oracle{bundle.Func(func(x, g []float64) float64 { floats.ScaleTo(g, 2, x); return floats.Dot(x, x) - 4 })}
	for name, run := range map[string]func(workers int) (solvers.Result, int){
		"terms": func(w int) (solvers.Result, int) { s.Workers = w; return solveSum(t, p.Oracle, p.Start, byTerms, s) },
		"auto":  func(w int) (solvers.Result, int) { s.Workers = w; return solveSum(t, p.Oracle, p.Start, nil, s) },
		"points": func(w int) (solvers.Result, int) {
			s.Workers = w
			return solveSum(t, unsplit(p.Oracle), p.Start, solvers.GradientSampling{}, s)
		},
		"noise": func(w int) (solvers.Result, int) {
			s.Workers = w
			return solveSum(t, noisy(), p.Start, solvers.GradientSampling{}, s)
		},
		"penalty": func(w int) (solvers.Result, int) {
			ball.Workers = w
			return solveSum(t, unsplit(p.Oracle), p.Start, solvers.GradientSampling{}, ball)
		},
	} {
		alone, _ := run(1)
		for _, workers := range []int{2, 5, 100} {
			r, _ := run(workers)
			assert.Equal(t, alone, r, "%s on %d workers", name, workers)
		}
	}
}

// meeting lets its callers go on only once so many of them have arrived.
type meeting struct {
	awaited atomic.Int64
	full    chan struct{}
}

func newMeeting(size int64) *meeting {
	m := &meeting{full: make(chan struct{})}
	m.awaited.Store(size)
	return m
}

func (m *meeting) join() {
	if m.awaited.Add(-1) == 0 {
		close(m.full)
	}
	<-m.full
}

func TestSamplesAreEvaluatedAtOnceWithinTheBudget(t *testing.T) {
	var calls atomic.Int64
	samples := newMeeting(4)
	oracle := bundle.Func(func(x, g []float64) float64 {
		if calls.Add(1) > 1 {
			samples.join()
		}
		floats.ScaleTo(g, 2, x)
		return floats.Dot(x, x)
	})
	s := solvers.Settings{Workers: 4, MaxEvaluations: 30, Lower: slices.Repeat([]float64{1}, 40), Checkpoint: filepath.Join(t.TempDir(), "run")}
	r, _ := solveSum(t, oracle, slices.Repeat([]float64{1}, 40), solvers.GradientSampling{}, s)
	assert.Equal(t, 30, r.Evaluations)
	assert.EqualValues(t, 30, calls.Load())
}

func TestFailedTermIsNamedAndStopsTheOthers(t *testing.T) {
	broken := errors.New("no licence")
	run := func(fail func() error) (running int64, err error) {
		var active atomic.Int64
		all := newMeeting(4)
		sum := bundle.Sum{Terms: 100, Term: func(ctx context.Context, k int, _ []float64, _ func(int, float64)) (float64, error) {
			active.Add(1)
			defer active.Add(-1)
			if all.join(); k == 2 {
				return 0, fail()
			}
			assert.Less(t, k, 4, "a term began after the failure")
			<-ctx.Done()
			return 0, ctx.Err()
		}}
		defer func() {
			if value := recover(); value != nil {
				err = errors.Join(errors.New("panicked"), value.(error))
			}
			running = active.Load()
		}()
		_, err = solvers.Minimize(context.Background(), sum, []float64{0}, nil, solvers.Settings{Workers: 4})
		return 0, err
	}
	running, err := run(func() error { return broken })
	assert.ErrorIs(t, err, broken)
	assert.ErrorContains(t, err, "evaluation 1: term 2: no licence")
	assert.Zero(t, running)

	running, err = run(func() error { panic(broken) })
	assert.ErrorIs(t, err, broken)
	assert.ErrorContains(t, err, "panicked\nterm 2: panic: no licence")
	assert.ErrorContains(t, err, "sum_test.go")
	assert.Zero(t, running)
}

func TestFaultySumIsRefused(t *testing.T) {
	term := func(do func(x []float64, add func(int, float64))) bundle.Sum {
		return bundle.Sum{Terms: 2, Term: func(_ context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
			if k == 1 {
				do(x, add)
			}
			return 0, nil
		}}
	}
	for want, sum := range map[string]bundle.Sum{
		"Terms is -1":                     {Terms: -1},
		"Term is nil":                     {Terms: 1},
		"Linear has 3 entries, but n = 2": {Linear: make([]float64, 3)},
		"term 1: it added a slope at index 2, but n = 2": term(func(_ []float64, add func(int, float64)) { add(2, 1) }),
		"has changed x": term(func(x []float64, _ func(int, float64)) { x[0]++ }),
	} {
		_, err := solvers.Minimize(context.Background(), sum, []float64{0, 0}, nil, solvers.Settings{})
		assert.ErrorContains(t, err, want)
	}
}

func TestResumedSumRecoversItsPrimal(t *testing.T) {
	p, s := sumProblem(t, "sum-flow", 12)
	sum := withSolutions(p.Oracle.(bundle.Sum), &s)
	unbroken, _ := solveSum(t, sum, p.Start, byTerms, s)
	s.Checkpoint, s.MaxEvaluations = filepath.Join(t.TempDir(), "sum"), 2
	solveSum(t, sum, p.Start, byTerms, s)
	s.MaxEvaluations = 2000
	r, _ := solveSum(t, sum, p.Start, byTerms, s)
	assert.Equal(t, unbroken.X, r.X)
	assert.Len(t, r.Primal, 12*12)
}

// With so large a stepsize the master problem is too hard for its work.
func TestSplitShortensAStepThatItCannotSolveFor(t *testing.T) {
	p, s := sumProblem(t, "sum-flow", 60)
	shortened := false
	s.Observers = []solvers.Observer{new(conformance.Monitor), solvers.ObserverFunc(func(it *solvers.Iteration) error {
		shortened = shortened || it.Metric.Scale() < 1
		return nil
	})}
	method := byTerms
	method.Metric, s.MaxEvaluations = metric.Proximal{Weight: 1e-5, Fixed: true}, 100
	r, _ := solveSum(t, p.Oracle, p.Start, method, s)
	assert.True(t, shortened)
	assert.Equal(t, solvers.TargetReached, r.Status)
}

// batched evaluates a fixed list of points.
type batched []solvers.Point

func (b batched) Run(gate *solvers.Gate, _ []float64, _ solvers.Settings) (solvers.Result, error) {
	return solvers.Result{Status: solvers.Stalled}, gate.EvaluateEach(b)
}

func TestEvaluateEachEndsAtTheFirstFailure(t *testing.T) {
	root := wrapped(func(_ context.Context, x, g []float64) (float64, error) {
		if g[0] = 1; x[0] > 10 {
			return 0, fmt.Errorf("%g is too large", x[0])
		}
		return math.Sqrt(x[0]), nil
	})
	for _, workers := range []int{1, 4} {
		var points batched
		for _, x := range []float64{9, -1, 4, 11, 12, 1} {
			points = append(points, solvers.Point{X: []float64{x}})
		}
		r, err := solvers.Minimize(context.Background(), root, []float64{9}, points, solvers.Settings{Workers: workers})
		assert.ErrorContains(t, err, "evaluation 4: 11 is too large")
		assert.Equal(t, 2.0, r.F)
		assert.True(t, math.IsNaN(points[1].F))
	}
}
