package problems_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

func disguise(t require.TestingT, d problems.Disguise, p problems.Problem) problems.Problem {
	q, err := d.Apply(p)
	require.NoError(t, err)
	return q
}

func disguises() *rapid.Generator[problems.Disguise] {
	return rapid.Custom(func(t *rapid.T) problems.Disguise {
		scales := rapid.SampledFrom([]float64{0, 1e-6, 0.5, 1e8})
		d := problems.Disguise{
			Rotate: rapid.Bool().Draw(t, "rotate"), Stretch: rapid.SampledFrom([]float64{0, 100}).Draw(t, "stretch"),
			Shift: rapid.Float64Range(0, 100).Draw(t, "shift"), Seed: rapid.Uint64().Draw(t, "seed"),
			ScaleX: scales.Draw(t, "scaleX"), ScaleF: scales.Draw(t, "scaleF"),
		}
		d.Offset = d.ScaleF * rapid.Float64Range(-100, 100).Draw(t, "offset")
		return d
	})
}

func TestDisguiseKeepsTheErrorAndIsNamedByItsSettings(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		p := mustNew(t, "cb3-1", rapid.IntRange(2, 9).Draw(rt, "n"))
		q := disguise(rt, disguises().Draw(rt, "disguise"), p)
		require.Equal(rt, q.Start, mustNew(t, q.Name, q.Dim()).Start)

		twice := disguise(rt, problems.Disguise{ScaleF: 3, ScaleX: 7, Rotate: true}, q)
		start, _ := evaluate(t, p, p.Start)
		for _, q := range []problems.Problem{q, twice} {
			f, _ := evaluate(t, q, q.Start)
			require.InEpsilon(rt, p.RelativeError(start), q.RelativeError(f), 1e-9)
			f, _ = evaluate(t, q, q.Minimizer)
			require.InDelta(rt, 0, q.RelativeError(f), 1e-9)
		}
	})
}

func TestDisguisedSubgradientsMatchFiniteDifferences(t *testing.T) {
	d := problems.Disguise{Rotate: true, Stretch: 10, Shift: 3, ScaleX: 5, ScaleF: 7, Offset: -2}
	q := disguise(t, d, mustNew(t, "ferrier4", 7))
	requireGradient(t, q, near(rand.New(rand.NewPCG(1, 1)), q.Start, 0.1))
}

func TestEachSettingDoesWhatItSays(t *testing.T) {
	p := mustNew(t, "cb3-1", 300)
	assert.Equal(t, p.Start, disguise(t, problems.Disguise{}, p).Start)
	assert.Equal(t, 8.0, disguise(t, problems.Disguise{ScaleX: 4}, p).Start[9])
	assert.Equal(t, 2*p.Best+1, disguise(t, problems.Disguise{ScaleF: 2, Offset: 1}, p).Best)
	assert.InEpsilon(t, 10, floats.Distance(p.Start, disguise(t, problems.Disguise{Shift: 10}, p).Start, math.Inf(1)), 0.05)
	stretched := disguise(t, problems.Disguise{Stretch: 100}, p).Start
	assert.InEpsilon(t, 100, floats.Max(stretched)/floats.Min(stretched), 0.1)

	p.Start = make([]float64, p.Dim())
	p.Start[0] = 1
	turned := disguise(t, problems.Disguise{Rotate: true}, p).Start
	assert.InEpsilon(t, 1, floats.Norm(turned, 2), 1e-14)
	assert.Greater(t, floats.Norm(turned, 1), 5.0, "an axis must spread over many")
	assert.NotEqual(t, turned, disguise(t, problems.Disguise{Rotate: true, Seed: 1}, p).Start)
}

func TestDisguiseKeepsUnknownsUnknown(t *testing.T) {
	p := mustNew(t, "maxq", 3)
	p.Best, p.Minimizer = math.NaN(), nil
	q := disguise(t, problems.Disguise{Shift: 1, ScaleF: 2}, p)
	assert.Nil(t, q.Minimizer)
	assert.True(t, math.IsNaN(q.Best) && math.IsNaN(q.RelativeError(1)))
}

func TestDisguiseRefusesBadInput(t *testing.T) {
	p := mustNew(t, "maxq", 3)
	for field, d := range map[string]problems.Disguise{
		"Stretch": {Stretch: 0.5}, "Shift": {Shift: math.NaN()}, "ScaleX": {ScaleX: math.Inf(1)},
		"ScaleF": {ScaleF: -1}, "Offset": {Offset: math.Inf(-1)},
	} {
		_, err := d.Apply(p)
		assert.ErrorContains(t, err, "Disguise."+field)
	}
	_, err := problems.Disguise{}.Apply(problems.Problem{})
	require.ErrorContains(t, err, "no Oracle")
	p.Minimizer = p.Minimizer[1:]
	_, err = problems.Disguise{}.Apply(p)
	require.ErrorContains(t, err, "Minimizer has 2 entries")
	for _, name := range []string{"maxq_", "maxq_rotated", "maxq_f2_x2", "maxq_xten", "maxq_seed-1"} {
		_, err = problems.New(name, 3)
		assert.ErrorContains(t, err, "the suffixes are", name)
	}
}
