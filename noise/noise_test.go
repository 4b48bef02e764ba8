package noise_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
)

// squares is ½‖x‖² as a sum of as many terms as its value. Evaluate overwrites
// x, as any oracle may.
type squares int

func (squares) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	f := floats.Dot(x, x) / 2
	copy(g, x)
	floats.AddConst(1000, x)
	return f, nil
}

func (s squares) Terms() int { return int(s) }

func (squares) AddTerm(_ context.Context, i int, x, g []float64) (float64, error) {
	g[i] += x[i]
	return x[i] * x[i] / 2, nil
}

// broken gives one answer everywhere.
type broken struct {
	f   float64
	err error
}

func (b broken) Evaluate(context.Context, []float64, []float64) (float64, error) { return b.f, b.err }
func (broken) Terms() int                                                        { return 2 }
func (b broken) AddTerm(context.Context, int, []float64, []float64) (float64, error) {
	return b.f, b.err
}

func wrap(t require.TestingT, model noise.Model, n int, seed uint64) bundle.Oracle {
	oracle, err := model.Wrap(squares(n), noise.Run{Seed: seed, Minimizer: make([]float64, n)})
	require.NoError(t, err)
	return oracle
}

func evaluate(t require.TestingT, oracle bundle.Oracle, x ...float64) (float64, []float64) {
	g := make([]float64, len(x))
	f, err := oracle.Evaluate(context.Background(), slices.Clone(x), g)
	require.NoError(t, err)
	return f, g
}

// draws returns the errors of repeated evaluations of a model at x.
func draws(t require.TestingT, model noise.Model, seed uint64, count int, x ...float64) (inF []float64, inG [][]float64) {
	oracle := wrap(t, model, len(x), seed)
	for range count {
		f, g := evaluate(t, oracle, x...)
		inF, inG = append(inF, f-floats.Dot(x, x)/2), append(inG, floats.SubTo(g, g, x))
	}
	return inF, inG
}

var (
	randomModels = []noise.Model{
		noise.N1{Level: 0.1}, noise.N2{Level: 0.1}, noise.N3{Level: 0.1}, noise.N4{Level: 0.1},
		noise.Gaussian{Value: 1, Subgradient: 1}, noise.Relative{Value: 0.1, Subgradient: 0.1},
		noise.Bias{Value: -1, Subgradient: 1}, noise.Minibatch{Size: 1},
		noise.Chain{noise.Minibatch{Size: 1}, noise.N2{Level: 0.1}, noise.Rounding{}},
	}
	allModels = append([]noise.Model{
		noise.N0{}, noise.Chain{}, noise.Rounding{Digits: 3}, noise.FiniteDifference{}, noise.FiniteDifference{Central: true},
	}, randomModels...)
)

func TestErrorsStayWithinDeclaredBounds(t *testing.T) {
	single := rapid.Custom(func(t *rapid.T) noise.Model {
		q := rapid.Float64Range(0, 10).Draw(t, "level")
		return rapid.SampledFrom([]noise.Model{
			noise.N0{}, noise.N1{Level: q}, noise.N2{Level: q}, noise.N3{Level: q}, noise.N4{Level: q},
			noise.Bias{Value: -q, Subgradient: q / 2}, noise.Gaussian{}, noise.Relative{},
		}).Draw(t, "model")
	})
	rapid.Check(t, func(t *rapid.T) {
		model := single.Draw(t, "model")
		if rapid.Bool().Draw(t, "chained") {
			model = noise.Chain{model, noise.Chain(rapid.SliceOfN(single, 0, 3).Draw(t, "others"))}
		}
		x := rapid.SliceOfN(rapid.Float64Range(-10, 10), 1, 8).Draw(t, "x")
		bounds, declared := model.Bounds()
		require.True(t, declared)
		inF, inG := draws(t, model, rapid.Uint64().Draw(t, "seed"), 20, x...)
		for k := range inF {
			require.LessOrEqual(t, math.Abs(inF[k]), bounds.Value+1e-12)
			require.LessOrEqual(t, floats.Norm(inG[k], 2), bounds.Subgradient+1e-12)
		}
	})
}

func TestUnboundedModelsDeclareNothing(t *testing.T) {
	for _, model := range []noise.Model{
		noise.Gaussian{Value: 1}, noise.Relative{Subgradient: 1}, noise.Rounding{}, noise.FiniteDifference{},
		noise.Minibatch{}, noise.Chain{noise.N1{Level: 1}, noise.Rounding{}}, noise.Chain{nil},
	} {
		_, declared := model.Bounds()
		assert.False(t, declared, "%#v", model)
	}
}

func TestTheSeedFixesTheErrors(t *testing.T) {
	for _, model := range randomModels {
		firstF, firstG := draws(t, model, 1, 20, 1, 2, 3)
		againF, againG := draws(t, model, 1, 20, 1, 2, 3)
		_, otherG := draws(t, model, 2, 20, 1, 2, 3)
		assert.Equal(t, firstF, againF, "%#v", model)
		assert.Equal(t, firstG, againG, "%#v", model)
		assert.NotEqual(t, firstG, otherG, "%#v", model)
	}
}

func TestFailuresOfTheInnerOraclePassThrough(t *testing.T) {
	failure, run := errors.New("solver crashed"), noise.Run{Minimizer: []float64{0, 0}}
	for _, model := range allModels {
		oracle, err := model.Wrap(broken{err: failure}, run)
		require.NoError(t, err)
		_, err = oracle.Evaluate(context.Background(), []float64{1, 2}, []float64{0, 0})
		require.ErrorIs(t, err, failure, "%#v", model)

		oracle, err = model.Wrap(broken{f: math.Inf(1)}, run)
		require.NoError(t, err)
		f, _ := evaluate(t, oracle, 1, 2)
		assert.Equal(t, math.Inf(1), f, "%#v", model)
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	cases := map[string][]noise.Model{
		"Rounding.Digits is": {noise.Rounding{Digits: -1}, noise.Rounding{Digits: 18}},
		"must be in [1, 3]":  {noise.Minibatch{Size: -1}, noise.Minibatch{Size: 4}},
		"must come first":    {noise.Chain{noise.N1{}, noise.Minibatch{}}},
		"Chain[1] is nil":    {noise.Chain{noise.N0{}, nil}},
		"Bias.Value is":      {noise.Bias{Value: math.NaN()}, noise.Bias{Value: math.Inf(-1)}},
		"Minimizer is not":   {noise.N2{}, noise.N4{}},
	}
	for _, v := range []float64{-1, math.NaN(), math.Inf(1)} {
		for field, model := range map[string]noise.Model{
			"N1.Level": noise.N1{Level: v}, "N2.Level": noise.N2{Level: v}, "N3.Level": noise.N3{Level: v}, "N4.Level": noise.N4{Level: v},
			"Gaussian.Value": noise.Gaussian{Value: v}, "Gaussian.Subgradient": noise.Gaussian{Subgradient: v},
			"Relative.Value": noise.Relative{Value: v}, "Relative.Subgradient": noise.Relative{Subgradient: v},
			"Bias.Subgradient": noise.Bias{Subgradient: v}, "FiniteDifference.Step": noise.FiniteDifference{Step: v},
		} {
			cases[fmt.Sprintf("%s is %v; it must be in [0, ∞)", field, v)] = []noise.Model{model, noise.Chain{model}}
		}
	}
	for message, models := range cases {
		for _, model := range models {
			_, err := model.Wrap(squares(3), noise.Run{})
			assert.ErrorContains(t, err, message)
		}
	}
	for _, model := range allModels {
		for _, missing := range []bundle.Oracle{nil, bundle.Func(nil)} {
			_, err := model.Wrap(missing, noise.Run{Minimizer: []float64{0}})
			assert.ErrorContains(t, err, "oracle", "%#v", model)
		}
	}
}

func TestVanishingNoiseChecksTheMinimizer(t *testing.T) {
	_, err := noise.N2{}.Wrap(squares(2), noise.Run{Minimizer: []float64{0, math.NaN()}})
	require.ErrorContains(t, err, "Run.Minimizer[1] is NaN")
	_, err = wrap(t, noise.N4{}, 2, 0).Evaluate(context.Background(), []float64{1}, []float64{0})
	assert.ErrorContains(t, err, "x has 1 entries, but Run.Minimizer has 2")
}

// evaluator returns a function that evaluates the model once in n variables.
func evaluator(t require.TestingT, model noise.Model, n int) func() {
	oracle := wrap(t, model, n, 1)
	at, x, g := slices.Repeat([]float64{1.0 / 3}, n), make([]float64, n), make([]float64, n)
	return func() {
		copy(x, at)
		clear(g)
		_, _ = oracle.Evaluate(context.Background(), x, g)
	}
}

func TestWrappedOraclesDoNotAllocate(t *testing.T) {
	for _, model := range allModels {
		assert.Zero(t, testing.AllocsPerRun(10, evaluator(t, model, 5)), "%#v", model)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	for _, model := range allModels {
		b.Run(fmt.Sprintf("%T", model), func(b *testing.B) {
			once := evaluator(b, model, 1000)
			for b.Loop() {
				once()
			}
		})
	}
}
