package compare_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func single(method solvers.Method, p problems.Problem, conditions ...compare.Noise) compare.Grid {
	return compare.Grid{Methods: []compare.Method{{Name: "m", Solver: method}}, Problems: []problems.Problem{p}, Noise: conditions}
}

func TestRowHoldsTrueValuesAndOwnCounts(t *testing.T) {
	for name, model := range map[string]noise.Model{
		"bias":        noise.Bias{Value: -0.5},
		"differences": noise.Chain{noise.FiniteDifference{Central: true}, noise.Bias{Value: -0.5}},
	} {
		method := visit(1, 2, 0.5, 0.25, 0.125, 5e-4, 3, 1e-6, 4)
		row := run(t, single(method, absolute(), compare.Noise{Name: name, Model: model}), compare.Options{})[0]
		assert.Equal(t, 1e-6, row.F, name)
		assert.Equal(t, 1e-6-0.5, row.NoisyF, name)
		assert.Equal(t, 9, row.Evaluations, name)
		assert.Equal(t, [2]int{6, 8}, row.Reached, name)
		assert.Equal(t, "stalled", row.Status, name)
		assert.Equal(t, []compare.Sample{{1, 1}, {3, 0.5}, {5, 0.125}, {6, 5e-4}, {8, 1e-6}}, row.Progress, name)
	}
}

func TestMethodCannotClaimAValue(t *testing.T) {
	liar := methodFunc(func(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error) {
		return solvers.Result{X: []float64{7}, F: 0, Evaluations: 99, Status: solvers.Converged}, nil
	})
	declared := compare.Noise{Name: "N1", Model: noise.N1{Level: 0.1}, Declared: true}
	row := run(t, single(liar, absolute(), declared), compare.Options{})[0]
	assert.Equal(t, 7.0, row.F)
	assert.Zero(t, row.Evaluations)
}

// terms is |x| as a sum of two unequal terms.
type terms struct{ bundle.Oracle }

func (terms) Terms() int { return 2 }
func (terms) AddTerm(_ context.Context, i int, x, _ []float64) (float64, error) {
	return float64(i) * math.Abs(x[0]), nil
}

func TestMinibatchIsScoredOnTheWholeSum(t *testing.T) {
	p := absolute()
	p.Oracle = terms{p.Oracle}
	row := run(t, single(visit(3), p, compare.Noise{Name: "batch", Model: noise.Minibatch{Size: 1}}), compare.Options{})[0]
	assert.Equal(t, []compare.Sample{{1, 3}}, row.Progress)
	assert.Contains(t, []float64{0, 6}, row.NoisyF)
}

func TestSettingsFollowTheNoise(t *testing.T) {
	var seen []solvers.Settings
	spy := methodFunc(func(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
		seen = append(seen, s)
		return visit(1)(gate, x0, s)
	})
	grid := single(spy, absolute(), compare.Noise{},
		compare.Noise{Name: "N1", Model: noise.N1{Level: 0.01}},
		compare.Noise{Name: "N3", Model: noise.N3{Level: 1e-6}, Declared: true})
	grid.NoiseTolerance, grid.MaxEvaluations = true, 7
	run(t, grid, compare.Options{Workers: 1})
	assert.Equal(t, []solvers.Settings{
		{Tolerance: 1e-5, MaxEvaluations: 7, Workers: 1},
		{Tolerance: 0.01, MaxEvaluations: 7, Workers: 1},
		{Tolerance: 1e-5, MaxEvaluations: 7, SubgradientNoise: 1e-6, Workers: 1},
	}, seen)
}

func TestRowsDependOnlyOnTheirRun(t *testing.T) {
	grid := smallGrid(t)
	want := run(t, grid, compare.Options{Workers: 1})
	require.Len(t, want, 12)
	assert.Equal(t, timeless(want), timeless(run(t, grid, compare.Options{Workers: 8})))
	assert.NotEqual(t, want[4].NoisyF, want[6].NoisyF, "two seeds")

	slices.Reverse(grid.Methods)
	slices.Reverse(grid.Problems)
	slices.Reverse(grid.Noise)
	for _, row := range run(t, grid, compare.Options{}) {
		row.Experiment = want[0].Experiment
		assert.Equal(t, timeless(want.Where(func(r compare.Row) bool { return r.Key == row.Key })), timeless(compare.Results{row}))
	}
}

func TestExactOnlyMethodSkipsNoise(t *testing.T) {
	grid := smallGrid(t)
	grid.Methods[1].ExactOnly = true
	assert.Len(t, run(t, grid, compare.Options{}), 8)
}

func TestBadRunsAreMarkedAndTheRestGoOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		after := func(act func(*solvers.Gate) error) methodFunc {
			return func(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
				result, _ := visit(0.5)(gate, x0, s)
				return result, act(gate)
			}
		}
		grid := single(visit(0), absolute())
		grid.TimeLimit = time.Minute
		grid.Methods = append([]compare.Method{
			{Name: "hangs", Solver: after(func(*solvers.Gate) error { <-release; return nil })},
			{Name: "slow", Solver: after(func(gate *solvers.Gate) error {
				time.Sleep(time.Minute + time.Millisecond)
				_, err := visit(0)(gate, nil, solvers.Settings{})
				return err
			})},
			{Name: "fails", Solver: after(func(*solvers.Gate) error { return errors.New("two\nlines") })},
			{Name: "panics", Solver: after(func(*solvers.Gate) error { panic("boom") })},
			{Name: "exits", Solver: after(func(*solvers.Gate) error { runtime.Goexit(); return nil })},
			{Name: "unmade", ForDim: func(int) solvers.Method { panic("no method") }},
		}, grid.Methods...)
		dir := t.TempDir()
		rows := run(t, grid, compare.Options{Workers: 1, Dir: dir})

		var statuses []string
		for _, row := range rows {
			statuses = append(statuses, row.Status)
		}
		assert.Equal(t, []string{"timeout", "timeout", "error", "panic", "panic", "panic", "stalled"}, statuses)
		assert.True(t, math.IsNaN(rows[0].F))
		assert.Equal(t, 1, rows[0].Evaluations)
		assert.Equal(t, 0.5, rows[1].F, "a run that stops when asked is scored")
		assert.Equal(t, "two lines", rows[2].Message)
		assert.Equal(t, "boom", rows[3].Message)
		assert.False(t, rows[3].Solved(compare.Coarse))
		assert.Equal(t, rows.CSV(), load(t, dir).Results.CSV())
	})
}

func TestTimeIsSplitAtTheOracle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // the clock is simulated
		p := absolute()
		p.Oracle = bundle.Func(func(_, _ []float64) float64 { time.Sleep(time.Second); return 0 })
		thinker := methodFunc(func(gate *solvers.Gate, x0 []float64, s solvers.Settings) (solvers.Result, error) {
			time.Sleep(5 * time.Second)
			return visit(1, 2)(gate, x0, s)
		})
		row := run(t, single(thinker, p), compare.Options{})[0]
		assert.Equal(t, []float64{7, 2, 5}, []float64{row.Seconds, row.OracleSeconds, row.SolverSeconds})
	})
}

func TestCancellationLeavesAStuckRunBehind(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stuck := methodFunc(func(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error) {
		cancel()
		<-t.Context().Done()
		return solvers.Result{}, nil
	})
	rows, err := compare.Run(ctx, single(stuck, absolute()), compare.Options{})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, rows)
}

func TestBadGridIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*compare.Grid, *compare.Options){
		"no methods":               func(g *compare.Grid, _ *compare.Options) { g.Methods = nil },
		"no problems":              func(g *compare.Grid, _ *compare.Options) { g.Problems = nil },
		`"a" is in the grid twice`: func(g *compare.Grid, _ *compare.Options) { g.Methods[1].Name = "a" },
		"exactly one of":           func(g *compare.Grid, _ *compare.Options) { g.Methods[0].Solver = nil },
		"control characters":       func(g *compare.Grid, _ *compare.Options) { g.Methods[0].Name = "a\nb" },
		"limit of 200 bytes":       func(g *compare.Grid, _ *compare.Options) { g.Methods[0].Name = strings.Repeat("a", 201) },
		"needs an Oracle":          func(g *compare.Grid, _ *compare.Options) { g.Problems[0].Oracle = nil },
		"needs a Name":             func(g *compare.Grid, _ *compare.Options) { g.Noise[1].Name = "" },
		"has no Model":             func(g *compare.Grid, _ *compare.Options) { g.Noise[1].Model = nil },
		"level must be finite":     func(g *compare.Grid, _ *compare.Options) { g.Noise[1].Level = math.NaN() },
		"tolerance is NaN":         func(g *compare.Grid, _ *compare.Options) { g.Tolerance = math.NaN() },
		"400004 runs":              func(g *compare.Grid, _ *compare.Options) { g.Seeds = 100_000 },
		"no shard 0/3":             func(_ *compare.Grid, o *compare.Options) { o.Shard.Count = 3 },
		"workers is -1":            func(_ *compare.Grid, o *compare.Options) { o.Workers = -1 },
		"no bounds to declare": func(g *compare.Grid, _ *compare.Options) {
			g.Noise[1] = compare.Noise{Name: "g", Model: noise.Gaussian{Value: 1}, Declared: true}
		},
	} {
		grid, options := smallGrid(t), compare.Options{}
		spoil(&grid, &options)
		_, err := compare.Run(t.Context(), grid, options)
		assert.ErrorContains(t, err, want)
	}
}
