package formula_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/formula"
)

// evaluate returns the value, followed by the gradient.
func evaluate(t *testing.T, oracle bundle.Oracle, x []float64) []float64 {
	t.Helper()
	g := make([]float64, len(x))
	f, err := oracle.Evaluate(t.Context(), x, g)
	require.NoError(t, err)
	return append([]float64{f}, g...)
}

func TestValuesAndGradients(t *testing.T) {
	for text, want := range map[string][]float64{
		"1 - x - y":                    {-4, -1, -1},
		"-x^2 + 2*y^2":                 {14, -4, 12},
		"12/x/y":                       {2, -1, -2.0 / 3},
		"x^2^3":                        {256, 1024, 0},
		"x^-1 + 1e-1*y":                {0.8, -0.25, 0.1},
		"x^y":                          {8, 12, 8 * math.Ln2},
		"(x - 2)^0 + (x - 2)^y":        {1, 0, 0},
		"abs(x - y)":                   {1, -1, 1},
		"max(sqrt(x - 2), x*y, 1)":     {6, 3, 2},
		"prod([i=1:2] x[i], x1)":       {12, 12, 4},
		"sum([i=1:2] [j=i:2] j*x[i])":  {12, 3, 2},
		"log(exp(x)) + atan(tan(y-2))": {3, 1, 1},
		"asin(sin(x - 1)) + cos(pi*y)": {0, 1, 0},
		"erf(x - 2)":                   {0, 2 / math.SqrtPi, 0},
	} {
		p, err := formula.Parse("start 2, 3; min " + text)
		require.NoError(t, err, text)
		assert.InDeltaSlice(t, want, evaluate(t, p.Oracle, p.Start), 1e-12, text)
	}
}

func TestReadsEveryStatement(t *testing.T) {
	all, err := formula.Read(`# A comment alone is no problem.

		name first
		start [i=1:2] i, 5 # the third
		lower 0; upper 4, inf, 6
		w = 2, x*y
		min w[1]*w[2] +
			z
		1 <= x + y <= 7
		[i=2:3] x[i] >= 4*x[i-1]
		z^2 == 9
		best -1/2

		start 1; min x`)
	require.NoError(t, err)
	require.Len(t, all, 2)

	p := all[0]
	assert.Equal(t, "first", p.Name)
	assert.Equal(t, []float64{1, 2, 5}, p.Start)
	assert.Equal(t, []float64{0, 0, 0}, p.Lower)
	assert.Equal(t, []float64{4, math.Inf(1), 6}, p.Upper)
	assert.Equal(t, -0.5, p.Best)
	assert.Equal(t, []float64{9, 4, 2, 1}, evaluate(t, p.Oracle, p.Start))
	var rows [][]float64
	for _, c := range p.Inequalities {
		rows = append(rows, evaluate(t, c, p.Start))
	}
	assert.Equal(t, [][]float64{{-2, -1, -1, 0}, {-4, 1, 1, 0}, {2, 4, -1, 0}, {3, 0, 4, -1}}, rows)
	require.Len(t, p.Equalities, 1)
	assert.Equal(t, []float64{16, 0, 0, 10}, evaluate(t, p.Equalities[0], p.Start))

	assert.True(t, math.IsNaN(all[1].Best))
	assert.Nil(t, all[1].Lower)
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "lacks start or min",
		"min x3":                   `want a value, got "x3"`,
		"min x +":                  `want a value, got ""`,
		"min (x":                   `want ")"`,
		"min 2 x":                  `want ";", got "x"`,
		"min x[3]":                 "x has no item 3",
		"min x[1.5]":               "1.5 is not a whole number",
		"min x[y]":                 "want a constant",
		"min sum([i=2:1] x[i])":    "the range 2:1 is empty",
		"w = 1, 2; min w":          "the list w needs an index",
		"y = 1; min y":             "y is already defined",
		"lower 1, 2, 3; min x":     "3 bounds for 2 variables",
		"min x; x < 1":             `want <=, >= or ==, got "<"`,
		"min x\n\nstart 1; min y ": "problem 2",
	} {
		_, err := formula.Read("start 2, 3; " + text)
		assert.ErrorContains(t, err, want, text)
	}
}
