package solvers_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/checkpoint"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

var errCrash = errors.New("crash")

// crashing counts its calls, and fails at the call numbered at.
type crashing struct {
	bundle.Oracle
	at, calls int
}

func (c *crashing) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	if c.calls++; c.calls == c.at {
		return 0, errCrash
	}
	return c.Oracle.Evaluate(ctx, x, g)
}

// wandering is a method that never repeats itself, nor evaluates its start.
type wandering struct{}

func (wandering) Run(gate *solvers.Gate, x []float64, _ solvers.Settings) (solvers.Result, error) {
	for {
		x[0] += 1 + rand.Float64()
		if _, err := gate.Evaluate(x, make([]float64, len(x))); err != nil {
			return solvers.Result{}, err
		}
	}
}

var taxicab = separable(func(r float64) (float64, float64) { return math.Abs(r), math.Copysign(1, r) })

func checkpointIn(t *testing.T) string { return filepath.Join(t.TempDir(), "run.ckpt") }

func contentOf(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// crash runs until the oracle fails at a call, and returns the result so far.
func crash(t *testing.T, oracle bundle.Oracle, at int, x0 []float64, method solvers.Method, settings solvers.Settings) solvers.Result {
	result, err := solvers.Minimize(t.Context(), &crashing{Oracle: oracle, at: at}, x0, method, settings)
	require.ErrorIs(t, err, errCrash)
	return result
}

func TestResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	p := mifflin(t, 4)
	line := bundle.Func(func(x, g []float64) float64 { g[0], g[1] = 1, 2; return x[0] + 2*x[1] - 1 })
	for name, c := range map[string]struct {
		method   solvers.Method
		settings solvers.Settings
	}{
		"auto":        {},
		"lmbm":        {solvers.LMBM{}, solvers.Settings{MaxEvaluations: 60}},
		"foreign":     {bridge.Baseline{}, solvers.Settings{}},
		"bounds":      {nil, solvers.Settings{Upper: filled(4, 0.5)}},
		"constraints": {nil, solvers.Settings{Inequalities: []bundle.Oracle{line}, Equalities: []bundle.Oracle{line}}},
	} {
		t.Run(name, func(t *testing.T) {
			want, wantTrace := traced(t, p.Oracle, p.Start, c.method, c.settings)
			c.settings.Checkpoint = checkpointIn(t)
			third := want.Evaluations / 3
			crash(t, p.Oracle, 1+third, p.Start, c.method, c.settings)
			crash(t, p.Oracle, 2+third, p.Start, c.method, c.settings)

			oracle := &crashing{Oracle: p.Oracle}
			got, trace := traced(t, oracle, p.Start, c.method, c.settings)
			assert.Equal(t, want, got)
			assert.Equal(t, len(wantTrace), len(trace))
			assert.Equal(t, 1+want.Evaluations-2*third, oracle.calls)

			oracle.calls = 0
			assert.Equal(t, want, solve(t, oracle, p.Start, c.method, c.settings))
			assert.LessOrEqual(t, oracle.calls, 1+len(p.Start)+1, "a finished run costs only the check, and the evidence of its claim")
		})
	}
}

func TestTornWriteLosesOneEvaluation(t *testing.T) {
	const header, record = 76, 8*(2+3) + 8
	x0, settings := []float64{5, 5}, solvers.Settings{MaxEvaluations: 4, Checkpoint: checkpointIn(t)}
	want := solve(t, taxicab, x0, solvers.LMBM{}, settings)
	whole := contentOf(t, settings.Checkpoint)
	require.Len(t, whole, header+4*record)
	for size := 0; size < len(whole); size += 11 {
		torn := slices.Clone(whole[:size])
		if size > header && size%2 == 0 { // as a file system leaves it after a power cut
			torn = append(torn, make([]byte, 100)...)
		}
		require.NoError(t, os.WriteFile(settings.Checkpoint, torn, 0o666))
		oracle, kept := &crashing{Oracle: taxicab}, max(0, size-header)/record
		got := solve(t, oracle, x0, solvers.LMBM{}, settings)
		assert.Equal(t, len(torn) > size, got.Warnings != nil, "a whole record of zeros is damage")
		got.Warnings = nil
		assert.Equal(t, want, got)
		assert.Equal(t, 4-kept+min(kept, 1), oracle.calls, size)
		assert.Equal(t, whole, contentOf(t, settings.Checkpoint))
	}
}

func TestRunGoesOnFromTheBestStoredPoint(t *testing.T) {
	p := mifflin(t, 4)
	for name, c := range map[string]struct {
		method solvers.Method
		budget int
		damage bool
	}{
		"another method":   {solvers.ProximalBundle{}, 30, false},
		"a larger budget":  {solvers.Adam{}, 60, false},
		"a random method":  {wandering{}, 30, false},
		"a damaged record": {solvers.Adam{}, 30, true},
	} {
		t.Run(name, func(t *testing.T) {
			settings := solvers.Settings{MaxEvaluations: 30, Checkpoint: checkpointIn(t)}
			before := crash(t, p.Oracle, 21, p.Start, solvers.Adam{}, settings)
			if data := contentOf(t, settings.Checkpoint); c.damage {
				data[200]++
				require.NoError(t, os.WriteFile(settings.Checkpoint, data, 0o666))
			}
			settings.MaxEvaluations = c.budget
			oracle := &crashing{Oracle: p.Oracle}
			after, trace := traced(t, oracle, p.Start, c.method, settings)
			assert.LessOrEqual(t, after.F, before.F)
			assert.LessOrEqual(t, after.Evaluations, c.budget)
			if c.method != (wandering{}) {
				assert.Equal(t, 20+oracle.calls-1, after.Evaluations)
				assert.Equal(t, before.X, trace[0].X)
				assert.Equal(t, after.Evaluations, trace[len(trace)-1].Evaluations)

				require.Len(t, after.Warnings, 1)
				assert.Contains(t, after.Warnings[0], map[bool]string{false: "other points", true: "damage"}[c.damage])

				oracle.calls, after.Warnings = 0, nil
				assert.Equal(t, after, solve(t, oracle, p.Start, c.method, settings), "the new course is replayed in its turn")
				assert.Equal(t, 1, oracle.calls)
			}
		})
	}
}

func TestEarlyEndOfAReplayLosesNothing(t *testing.T) {
	p, settings := mifflin(t, 4), solvers.Settings{MaxEvaluations: 30, Checkpoint: checkpointIn(t)}
	want := solve(t, p.Oracle, p.Start, solvers.LMBM{}, settings)
	whole := contentOf(t, settings.Checkpoint)
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	smaller, stopping := settings, settings
	smaller.MaxEvaluations, stopping.Observers = 3, []solvers.Observer{stopAfter(1)}
	for status, run := range map[solvers.Status]func() (solvers.Result, error){
		solvers.Canceled: func() (solvers.Result, error) {
			return solvers.Minimize(canceled, p.Oracle, p.Start, solvers.LMBM{}, settings)
		},
		solvers.EvaluationLimit: func() (solvers.Result, error) {
			return solvers.Minimize(t.Context(), p.Oracle, p.Start, solvers.LMBM{}, smaller)
		},
		solvers.Stopped: func() (solvers.Result, error) {
			return solvers.Minimize(t.Context(), p.Oracle, p.Start, solvers.LMBM{}, stopping)
		},
	} {
		got, err := run()
		assert.Equal(t, status == solvers.Canceled, err != nil)
		assert.Equal(t, status, got.Status)
		assert.Equal(t, want.X, got.X)
		assert.Equal(t, whole, contentOf(t, settings.Checkpoint))
	}
}

func TestFullLogIsCondensed(t *testing.T) {
	const limit = 1000
	defer func(usual int64) { checkpoint.MaxBytes = usual }(checkpoint.MaxBytes)
	checkpoint.MaxBytes = limit
	p, settings := mifflin(t, 4), solvers.Settings{MaxEvaluations: 50, Checkpoint: checkpointIn(t)}
	before := crash(t, p.Oracle, 36, p.Start, solvers.Adam{}, settings)
	assert.LessOrEqual(t, len(contentOf(t, settings.Checkpoint)), limit)

	oracle := &crashing{Oracle: p.Oracle}
	after, trace := traced(t, oracle, p.Start, solvers.Adam{}, settings)
	assert.Equal(t, before.X, trace[0].X)
	assert.Equal(t, 35+oracle.calls-1, after.Evaluations)
	assert.LessOrEqual(t, after.Evaluations, 50)
}

func TestFileOfAnotherProblemIsRefusedAndKept(t *testing.T) {
	x0, path := []float64{5, 5}, checkpointIn(t)
	solve(t, taxicab, x0, nil, solvers.Settings{MaxEvaluations: 20, Checkpoint: path})
	whole := contentOf(t, path)
	changed := func(offset int) []byte { data := slices.Clone(whole); data[offset]++; return data }
	altered := func(change func(x, g []float64) float64) bundle.Func {
		return func(x, g []float64) float64 { return taxicab(x, g) + change(x, g) }
	}
	for want, c := range map[string]struct {
		oracle   bundle.Oracle
		x0       []float64
		settings solvers.Settings
		file     []byte
	}{
		"it has n = 2, and this run 3":   {taxicab, filled(3, 5), solvers.Settings{}, whole},
		"another x0":                     {taxicab, []float64{5, 6}, solvers.Settings{}, whole},
		"other bounds":                   {taxicab, x0, solvers.Settings{Lower: filled(2, -9)}, whole},
		"and this run's 0 and 1":         {taxicab, x0, solvers.Settings{Equalities: []bundle.Oracle{taxicab}}, whole},
		"at a stored point f was":        {altered(func(x, _ []float64) float64 { return 1e-6 * (x[0] - 5) * (x[0] - 5) }), x0, solvers.Settings{}, whole},
		"the subgradient of f has chang": {altered(func(_, g []float64) float64 { g[1] *= 2; return 0 }), x0, solvers.Settings{}, whole},
		"not a bundlekit checkpoint":     {taxicab, x0, solvers.Settings{}, []byte("thesis")},
		"format version 2":               {taxicab, x0, solvers.Settings{}, changed(20)},
		"header is damaged":              {taxicab, x0, solvers.Settings{}, changed(66)},
	} {
		require.NoError(t, os.WriteFile(path, c.file, 0o666))
		oracle := &crashing{Oracle: c.oracle}
		c.settings.Checkpoint = path
		result, err := solvers.Minimize(t.Context(), oracle, c.x0, nil, c.settings)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, path)
		assert.Equal(t, solvers.Failed, result.Status)
		assert.LessOrEqual(t, oracle.calls, 2)
		assert.Equal(t, c.file, contentOf(t, path), want)
	}
}

func TestNoisyRunResumes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noisy := bundle.Func(func(x, g []float64) float64 {
		f := taxicab(x, g)
		g[0] += 0.01 * random.NormFloat64()
		return f + 0.01*random.NormFloat64()
	})
	for _, declared := range []float64{0, 0.03} {
		settings := solvers.Settings{MaxEvaluations: 300, ValueNoise: declared, Checkpoint: checkpointIn(t)}
		crash(t, noisy, 40, filled(3, 5), nil, settings)
		assert.InDeltaSlice(t, []float64{1, 2, 3}, solve(t, noisy, filled(3, 5), nil, settings).X, 0.1)
	}
}

func TestCheckpointThatCannotBeUsedCostsNoEvaluation(t *testing.T) {
	x0, busy := []float64{5, 5}, checkpointIn(t)
	solve(t, bundle.Func(func(x, g []float64) float64 {
		for path, want := range map[string]string{busy: "another run", t.TempDir(): "not a regular file", filepath.Join(busy+"-absent", "run"): "absent"} {
			_, err := solvers.Minimize(t.Context(), &crashing{at: 1}, x0, nil, solvers.Settings{Checkpoint: path})
			assert.ErrorContains(t, err, want)
			assert.NotErrorIs(t, err, errCrash)
		}
		return taxicab(x, g)
	}), x0, nil, solvers.Settings{MaxEvaluations: 1, Checkpoint: busy})
}

func TestMendedOracleStartsAfresh(t *testing.T) {
	x0, settings := []float64{5, 5}, solvers.Settings{Checkpoint: checkpointIn(t)}
	_, err := solvers.Minimize(t.Context(), bundle.Func(func(_, _ []float64) float64 { return math.NaN() }), x0, nil, settings)
	require.ErrorContains(t, err, "at the start")
	assert.Equal(t, solve(t, taxicab, x0, nil, solvers.Settings{}), solve(t, taxicab, x0, nil, settings))
}

// The fixture holds three evaluations of taxicab with x₀ ≥ 0 and x₁ ≤ 4, and is never written again.
func TestVersion1CheckpointOpens(t *testing.T) {
	ceiling := bundle.Func(func(x, g []float64) float64 { g[1] = 1; return x[1] - 4 })
	settings := solvers.Settings{
		Lower: []float64{0, math.Inf(-1)}, Inequalities: []bundle.Oracle{ceiling}, MaxEvaluations: 3, Checkpoint: checkpointIn(t),
	}
	require.NoError(t, os.WriteFile(settings.Checkpoint, contentOf(t, "testdata/v1.ckpt"), 0o666))
	stored := solve(t, taxicab, []float64{5, 5}, nil, settings)
	assert.Equal(t, []float64{3, 3}, stored.X, "the lowest feasible point")
	assert.Equal(t, 3, stored.Evaluations)

	settings.MaxEvaluations = 1000
	assert.InDeltaSlice(t, []float64{1, 2}, solve(t, taxicab, []float64{5, 5}, nil, settings).X, 1e-4)
}
