package program

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
)

func TestNumbersAsLanguagesPrintThem(t *testing.T) {
	for word, want := range map[string]float64{
		"1.5D+03": 1500, "0.15-299": 1.5e-300, "-.5": -0.5, "+2.": 2, "0x1p-2": 0.25,
		"Infinity": math.Inf(1), "-Inf": math.Inf(-1), "1e999": math.Inf(1),
	} {
		got, ok := parseNumber(word)
		assert.True(t, ok, word)
		assert.Equal(t, want, got, word)
	}
	for _, word := range []string{"NaN", "-nan", "-nan(ind)"} {
		got, ok := parseNumber(word)
		assert.True(t, ok && math.IsNaN(got), word)
	}
	for _, word := range []string{"1,5", "[1", "1.0-2.0", "1.5-2.5e3", "555-100", "d", "*****", "nano"} {
		_, ok := parseNumber(word)
		assert.False(t, ok, word)
	}
}

// counting answers 10k + x for function k, with the slope k.
type counting struct{ replies int }

func (*counting) Shape() Shape { return Shape{N: 1, Inequalities: 1, Equalities: 1} }

func (c *counting) Answer(_ context.Context, x, reply []float64) error {
	c.replies++
	copy(reply, []float64{x[0], 0, 10 + x[0], 1, 20 + x[0], 2})
	return nil
}

func TestOneReplyServesEachFunctionOnce(t *testing.T) {
	source := &counting{}
	f, inequalities, equalities := Oracles(source)
	functions := []bundle.Oracle{f, inequalities[0], equalities[0]}
	call := func(k int, x float64) {
		g := []float64{0}
		value, err := functions[k].Evaluate(t.Context(), []float64{x}, g)
		require.NoError(t, err)
		assert.Equal(t, []float64{10*float64(k) + x, float64(k)}, []float64{value, g[0]})
	}
	for k := range functions { // two runs side by side
		call(k, 1)
		call(k, 2)
	}
	assert.Equal(t, 2, source.replies)
	call(0, 1)
	call(0, 1)
	assert.Equal(t, 4, source.replies, "a repeat is a new draw of any noise")
	for x := range 2 * maxPending {
		call(0, float64(x))
	}
	call(2, 0)
	assert.Len(t, f.(function).pending, maxPending)
}
