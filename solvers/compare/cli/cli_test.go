package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// MyMetric is a part from outside.
type MyMetric struct{ StoredPairs int }

func (m MyMetric) Start(run bundle.Run) (metric.State, error) {
	return metric.LBFGS{Pairs: m.StoredPairs}.Start(run)
}

var own = Config{
	Methods: []compare.Method{{Name: "mine: a, b", Solver: solvers.BFGS{}}},
	Problems: []problems.Problem{{Name: "bowl", Start: []float64{3}, Oracle: bundle.Func(func(x, g []float64) float64 {
		g[0] = 2 * x[0]
		return x[0] * x[0]
	})}},
	Parts: []any{MyMetric{}},
}

// command runs a line of words, then more arguments, and returns both streams.
func command(ctx context.Context, line string, more ...string) (string, error) {
	var output strings.Builder
	err := Run(ctx, own, append(strings.Fields(line), more...), &output, &output)
	return output.String(), err
}

func succeed(t *testing.T, line string, more ...string) string {
	t.Helper()
	output, err := command(t.Context(), line, more...)
	require.NoError(t, err, line)
	return output
}

func gridOf(t *testing.T, config Config, args ...string) compare.Grid {
	t.Helper()
	c, err := newCatalog(config)
	require.NoError(t, err)
	var g gridFlags
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	g.register(flags)
	require.NoError(t, flags.Parse(args))
	grid, err := g.grid(c)
	require.NoError(t, err)
	return grid
}

func TestMistakesGetTheValidChoices(t *testing.T) {
	for line, want := range map[string]string{
		"compair":                                         "list, solve, compare, report",
		"list method":                                     "methods, parts",
		"compare --prest quick":                           "--preset",
		"compare --preset quik":                           "quick, paper",
		"compare --method lmbn":                           "inexact-lmbm, lmbm",
		"compare --problem maxqq":                         "bowl, active-faces",
		"compare --problem papr":                          "paper, convex",
		"compare --noise n5:0.1":                          "n1, n2",
		"compare --noise n1:lvl=1":                        "valid ones are level",
		"compare --metric dens":                           "my-metric, lmbm, lbfgs",
		"compare --metric full":                           "my-metric, lmbm, lbfgs",
		"compare --metric lbfgs:pears=3":                  "valid ones are pairs",
		"compare --method lmbm:metrik=dense":              "locality, metric",
		"compare --declare perhaps":                       "no, yes, both",
		"compare --baseline lmbn":                         "inexact-lmbm, lmbm",
		"compare --problem paper --n 3":                   "[2 5 10",
		"compare --set metric.pairs=2.5":                  "not a whole number",
		"compare --set metric.pairs=-1":                   "Pairs",
		"compare --set metric.scale=big":                  "not a number",
		"compare --set metric":                            "KEY=VALUE",
		"compare --set step.test=1":                       "fraction",
		"compare --step single:guess.t=1":                 "choose that part",
		"compare --noise n1":                              "needs a level",
		"compare --noise n1:-1":                           "Level",
		"compare --shard 0/2 --out x":                     "1 ≤ I ≤ N",
		"compare --shard 1/2":                             "--out needs a folder",
		"compare --seeds 0":                               "at least 1",
		"compare --n 1000000000000":                       "limit of 10000000",
		"compare --n 9000000":                             "limit is 50000000",
		"compare --preset paper --seeds 1000":             "limit is 200000",
		"solve":                                           "bowl, active-faces",
		"solve --problem bowl --n 2":                      "its sizes are [1]",
		"solve --problem bowl --tolerance -1":             "Tolerance",
		"solve --problem bowl --noise rounding --declare": "no bounds",
		"report": "name the folders",
	} {
		_, err := command(t.Context(), line)
		assert.ErrorContains(t, err, want, line)
	}
}

func TestFlagsChooseParts(t *testing.T) {
	want := solvers.LMBM{}.Recipe()
	want.Metric, want.Elements = metric.LBFGS{Pairs: 10}, 8
	want.Step = steprule.Single{Guess: steprule.Polyhedral{Gamma: 2}, Test: steprule.Descent{Memory: 3}}
	want.Stop = []solvers.StopRule{solvers.Stall{NullSteps: 4}, solvers.Stationary{OnlyW: true}}
	const rest = "stop=stall+stationary,stop.stall.null-steps=4,stop.stationary.OnlyW=true,step.test.memory=3"
	for _, args := range [][]string{
		{"--method", "lmbm:metric=lbfgs,metric.pairs=10,elements=8,step=single,step.guess=polyhedral,step.guess.gamma=2," + rest},
		{"--method", "LMBM", "--metric", "L-BFGS:pairs=10", "--elements", "8", "--step", "single:guess=polyhedral,guess.gamma=2", "--set", rest},
	} {
		assert.Equal(t, want, gridOf(t, Config{}, args...).Methods[0].Solver)
	}

	methods := gridOf(t, own, "--method", "bfgs,paper-lmbm:metric=my-metric,metric.stored-pairs=3,name=x,auto", "--method", "mine: a, b").Methods
	assert.Equal(t, []string{"bfgs", "x", "auto", "mine: a, b"}, namesOf(methods, methodName))
	want = solvers.PaperLMBM(30).Recipe()
	want.Metric = MyMetric{3}
	assert.Equal(t, want, methods[1].For(30))

	methods = gridOf(t, Config{}, "--metric", "dense").Methods
	assert.Equal(t, "inexact-lmbm:metric=dense", methods[len(methods)-1].Name)
}

func TestVariantLeavesItsBaseAlone(t *testing.T) {
	base := solvers.Recipe{Metric: &metric.LBFGS{Pairs: 3}, Stop: []solvers.StopRule{solvers.Stall{}}}
	gridOf(t, Config{Methods: []compare.Method{{Name: "m", Solver: base}}}, "--method", "m:metric.pairs=4,stop.stall.null-steps=4")
	assert.Equal(t, solvers.Recipe{Metric: &metric.LBFGS{Pairs: 3}, Stop: []solvers.StopRule{solvers.Stall{}}}, base)
}

func TestFlagsChooseNoise(t *testing.T) {
	assert.Equal(t, []compare.Noise{
		{},
		{Name: "n1", Model: noise.N1{Level: 0.1}, Level: 0.1},
		{Name: "n1", Model: noise.N1{Level: 100}, Level: 100},
		{Name: "gaussian", Model: noise.Gaussian{Value: 2, Subgradient: 2}, Level: 2},
		{Name: "bias:value=1,subgradient=2+rounding:4", Model: noise.Chain{noise.Bias{Value: 1, Subgradient: 2}, noise.Rounding{Digits: 4}}},
	}, gridOf(t, Config{}, "--noise", "none,N1:0.1,1e+2,gaussian:2", "--noise", "bias:value=1,subgradient=2+rounding:4").Noise)

	both := gridOf(t, Config{}, "--noise", "none,n3:1", "--declare", "both").Noise
	require.Len(t, both, 3)
	assert.Equal(t, []bool{false, true}, []bool{both[1].Declared, both[2].Declared})
}

func TestPresetsHaveTheirStatedSize(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, want := range map[string]int{"quick": 4 * 45 * 5, "paper": 12_300} {
		runs := 0
		_, err := compare.Run(ctx, gridOf(t, Config{}, "--preset", name), compare.Options{Progress: func(_, total int) { runs = total }})
		require.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, want, runs, name)
	}
	paper := gridOf(t, own, "--preset", "paper")
	assert.True(t, paper.NoiseTolerance)
	assert.Equal(t, compare.Noise{Name: "N4", Model: noise.N4{Level: 1e-4}}, paper.Noise[12])
	quick := gridOf(t, own, "--preset", "quick")
	assert.Subset(t, namesOf(quick.Methods, methodName), []string{"auto", "mine: a, b"})
	assert.Contains(t, namesOf(quick.Problems, problemName), "bowl")
}

func TestShardsThenReport(t *testing.T) {
	dir := t.TempDir()
	const line = "compare --methods lmbm --problems bowl,maxq --n 1 --max-evaluations 30 --shard"
	succeed(t, line, "1/2", "--out", dir)
	assert.NoFileExists(t, filepath.Join(dir, "report.html"))
	output, err := command(t.Context(), "report --strict", filepath.Join(dir, "results-1-of-2.csv"))
	assert.ErrorContains(t, err, "1 missing and 0 duplicate")
	assert.Contains(t, output, "missing run: lmbm on maxq n=1")

	succeed(t, line, "2/2", "--out", dir)
	assert.Contains(t, succeed(t, line, "2/2", "--out", dir), "Resuming: 1 of 1")
	assert.Regexp(t, `lmbm +2 +2 `, succeed(t, "report --strict", dir))
	assert.FileExists(t, filepath.Join(dir, "report.html"))

	path := filepath.Join(dir, compare.MergedFile)
	require.NoError(t, os.WriteFile(path, []byte("mine"), 0o600))
	_, err = command(t.Context(), "report", dir)
	assert.ErrorContains(t, err, "would be replaced")
}

func TestSolveRepeatsARunOfCompare(t *testing.T) {
	dir := t.TempDir()
	const choice = " --problem crescent1 --n 4 --metric dense --method lmbm --noise n1:0.01 --max-evaluations 40"
	assert.Contains(t, succeed(t, "compare --declare yes --seeds 2"+choice, "--out", dir), "report.html")
	merged, err := compare.Load([]string{dir})
	require.NoError(t, err)
	output := succeed(t, "solve --declare --seed 2 --trace"+choice)
	assert.Contains(t, output, fmt.Sprintf("f:           %g\nnoisy f:     %g\n", merged.Results[1].F, merged.Results[1].NoisyF))
	assert.Contains(t, output, "iter")
}

func TestDisguisedNames(t *testing.T) {
	const name = "shor_rotate_shift10_f1e-06_seed3"
	assert.Contains(t, succeed(t, "solve --problem", name), name+", n = 5")
	assert.Len(t, gridOf(t, Config{}, "--problem", "maxq_shift10_seed1", "--n", "3,4").Problems, 2)
	_, err := command(t.Context(), "solve --problem shor_twist")
	assert.ErrorContains(t, err, "the suffixes are")
}

func TestShardHasNoCaveatAboutFigures(t *testing.T) {
	output := succeed(t, "compare --method lmbm,bfgs --problem maxq --n 2,3,4 --shard 1/2", "--out", t.TempDir())
	assert.NotContains(t, output, "figures")
}

func TestInterruptionSaysHowToGoOn(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := command(ctx, "compare --problem bowl --out", t.TempDir())
	assert.ErrorIs(t, err, context.Canceled)
	assert.ErrorContains(t, err, "the same command resumes")
}

func TestListAndHelp(t *testing.T) {
	assert.Regexp(t, `(?s)mine: a, b.*metric +my-metric +stored-pairs.*bowl +1\n.*paper +100.*gaussian.*quick`, succeed(t, "list"))
	for _, name := range []string{"list", "solve", "compare", "report"} {
		assert.Contains(t, succeed(t, name+" --help"), "Examples:\n  bundlekit "+name)
	}
}

func TestEveryDefaultPartHasAName(t *testing.T) {
	c, err := newCatalog(Config{})
	require.NoError(t, err)
	for _, m := range c.methods {
		if recipe, ok := partinfo.FilledIn(m.For(2)).(solvers.Recipe); ok {
			parts := []any{recipe.Locality, recipe.Metric, recipe.Direction, recipe.Aggregation, recipe.Step}
			for _, rule := range recipe.Stop {
				parts = append(parts, rule)
			}
			typeName := func(part any) string { return fmt.Sprintf("%T", part) }
			assert.Subset(t, namesOf(builtinParts, typeName), namesOf(parts, typeName), "add it to builtinParts")
		}
	}
}
