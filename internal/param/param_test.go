package param_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/internal/param"
)

func TestRanges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		interval  string
		read      func(*param.Reader, float64) float64
		fallback  float64
		good, bad []float64
	}{
		{"(1, 3)", func(r *param.Reader, v float64) float64 { return r.Between("X", v, 2, 1, 3) }, 2, []float64{1.5}, []float64{1, 3, nan}},
		{"(0, 3]", func(r *param.Reader, v float64) float64 { return r.UpTo("X", v, 2, 3) }, 2, []float64{5e-324, 3}, []float64{-1, 4, nan}},
		{"(0, +Inf]", func(r *param.Reader, v float64) float64 { return r.UpTo("X", v, 2, inf) }, 2, []float64{inf}, []float64{-inf, nan}},
		{"(0, +Inf)", func(r *param.Reader, v float64) float64 { return r.Positive("X", v, 2) }, 2, []float64{1e308}, []float64{-1, inf, nan}},
		{"[0, +Inf)", func(r *param.Reader, v float64) float64 { return r.NonNegative("X", v) }, 0, []float64{1}, []float64{-1, inf, nan}},
		{"[1, 3]", func(r *param.Reader, v float64) float64 { return float64(r.Int("X", int(v), 2, 1, 3)) }, 2, []float64{1, 3}, []float64{-1, 4}},
		{"[3, +Inf)", func(r *param.Reader, v float64) float64 { return float64(r.Int("X", int(v), 5, 3, math.MaxInt)) }, 5, []float64{1e9}, []float64{2}},
	} {
		t.Run(c.interval, func(t *testing.T) {
			r := param.Of("pkg.Part")
			assert.Equal(t, c.fallback, c.read(&r, 0))
			for _, v := range c.good {
				assert.Equal(t, v, c.read(&r, v))
			}
			assert.NoError(t, r.Err())
			for _, v := range c.bad {
				r := param.Of("pkg.Part")
				c.read(&r, v)
				assert.ErrorContains(t, r.Err(), "outside its range "+c.interval, "value %g", v)
			}
		})
	}
}

func TestEveryBadFieldIsNamed(t *testing.T) {
	r := param.Of("pkg.Part")
	r.Positive("A", -1, 1)
	r.Positive("B", 1, 1)
	r.Int("C", 9, 1, 1, 3)
	assert.EqualError(t, r.Err(), "pkg.Part.A is -1, outside its range (0, +Inf)\npkg.Part.C is 9, outside its range [1, 3]")
}
