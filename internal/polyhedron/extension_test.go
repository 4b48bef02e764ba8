package polyhedron

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// evaluate returns h and its slope for f(z) = cᵀz.
func evaluate(t *testing.T, e *Extension, c, x []float64) (h float64, slope []float64) {
	t.Helper()
	z, err := e.Point(x)
	require.NoError(t, err)
	slope = slices.Clone(c)
	return e.Value(floats.Dot(c, z), slope), slope
}

func TestSlopesBoundFOverThePolyhedron(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		s := degenerate(rng, 1+rng.IntN(10))
		p, e := s.build(), s.build().Extend()
		c := filled(len(s.inside), func() float64 { return rng.NormFloat64() * math.Pow(10, -3*rng.Float64()) })
		for _, distance := range []float64{0, 1e-6, 1, 100} {
			x := around(rng, s.inside, distance)
			h, slope := evaluate(t, e, c, x)
			require.GreaterOrEqual(t, h, floats.Dot(c, e.z))
			for range 5 {
				z := s.projected(t, p, around(rng, s.inside, 3))
				require.LessOrEqual(t, h+floats.Dot(slope, z)-floats.Dot(slope, x), floats.Dot(c, z)+1e-7, "seed %d", seed)
			}
		}
	}
}

// At the tip of a thin wedge f falls along one edge and rises along the other. There h's own gradients cancel.
func TestSlopesCannotCancelAtACornerThatIsNoMinimum(t *testing.T) {
	wedge := shape{rows: []Row{{[]int{0, 1}, []float64{-0.1, 1}, -inf, 0}, {[]int{0, 1}, []float64{-0.1, -1}, -inf, 0}}, inside: []float64{0, 0}}
	e, c, downhill := wedge.build().Extend(), []float64{0.5, 10}, []float64{1, -0.1}
	for angle := 0.0; angle < 2*math.Pi; angle += 0.01 {
		_, slope := evaluate(t, e, c, []float64{1e-9 * math.Cos(angle), 1e-9 * math.Sin(angle)})
		require.LessOrEqual(t, floats.Dot(slope, downhill), floats.Dot(c, downhill)+1e-9)
	}
}

func TestSlopeIsTheGradientWhereFPressesOnTheFace(t *testing.T) {
	const step = 1e-6
	e, c, x := simplex(nil, 3).build().Extend(), []float64{1, 1.5, 3}, []float64{0.7, 0.5, -1}
	_, slope := evaluate(t, e, c, x)
	for j := range x {
		ahead, behind := slices.Clone(x), slices.Clone(x)
		ahead[j], behind[j] = x[j]+step, x[j]-step
		high, _ := evaluate(t, e, c, ahead)
		low, _ := evaluate(t, e, c, behind)
		assert.InDelta(t, (high-low)/(2*step), slope[j], 1e-8)
	}
}

func TestWeightStaysAndIsHeavyOnlyAtTheLowestPoint(t *testing.T) {
	e := shape{upper: []float64{0}, inside: []float64{0}}.build().Extend()
	for _, step := range []struct {
		f, g, h float64
		heavy   bool
	}{
		{5, 0, 5, false}, {5, 100, 15, false}, {5, 0.5, 15, false}, {-10, 50, 0, false}, {-20, 0.5, -10, true}, {-30, 1000, -20, false}, {inf, 1, inf, false},
	} {
		_, err := e.Point([]float64{1})
		require.NoError(t, err)
		assert.Equal(t, step.h, e.Value(step.f, []float64{step.g}))
		assert.Equal(t, step.heavy, e.Heavy())
	}
}

func TestUnitsMakeHIndependentOfThem(t *testing.T) {
	const n = 20
	rng := seeded(0)
	plain := stencil(-1, 1)(nil, n)
	units := filled(n, func() float64 { return math.Ldexp(1, rng.IntN(41)-20) })
	c := filled(n, func() float64 { return math.Copysign(1+rng.Float64(), rng.NormFloat64()) })
	first, second := plain.build().Extend(), plain.rescaled(units).build().Extend()
	for _, distance := range []float64{0, 1, 10} {
		x := around(rng, plain.inside, distance)
		h, slope := evaluate(t, first, c, x)
		rawH, rawSlope := evaluate(t, second, floats.DivTo(make([]float64, n), c, units), floats.MulTo(x, x, units))
		assert.InDelta(t, h, rawH, 1e-10)
		assert.InDeltaSlice(t, slope, floats.MulTo(rawSlope, rawSlope, units), 1e-10)
	}

	// Slopes of different sizes give no units where the rows deny them.
	third := plain.build().Extend()
	evaluate(t, third, units, plain.inside)
	assert.Equal(t, first.units, third.units)
}

func TestARepeatedPointGetsTheSameAnswer(t *testing.T) {
	rng := seeded(0)
	s := scattered(1)(rng, 200)
	e, c, x := s.build().Extend(), filled(200, rng.NormFloat64), around(rng, s.inside, 1)
	h, slope := evaluate(t, e, c, x)
	again, slopeAgain := evaluate(t, e, c, x)
	assert.Equal(t, h, again)
	assert.InDeltaSlice(t, slope, slopeAgain, 1e-12)
}

// rescaled returns s in the variables unit·x.
func (s shape) rescaled(units []float64) shape {
	t := shape{inside: floats.MulTo(slices.Clone(units), units, s.inside)}
	if s.lower != nil {
		t.lower, t.upper = floats.MulTo(slices.Clone(units), units, s.lower), floats.MulTo(slices.Clone(units), units, s.upper)
	}
	for _, row := range s.rows {
		row.Value = slices.Clone(row.Value)
		for k, j := range row.Index {
			row.Value[k] /= units[j]
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func TestTellsConflictsInRawUnits(t *testing.T) {
	for seed := range 150 {
		rng := seeded(seed)
		s := degenerate(rng, 1+rng.IntN(20))
		units := filled(len(s.inside), func() float64 { return math.Ldexp(1, rng.IntN(21)-10) })
		x := around(rng, s.inside, 1)
		floats.Mul(x, units)
		_, err := s.rescaled(units).build().Extend().Point(x)
		require.NoError(t, err, "seed %d", seed)
		_, err = s.contradicted(rng, 1e-3).rescaled(units).build().Extend().Point(x)
		require.ErrorAs(t, err, new(*Conflict), "seed %d", seed)
	}
}
