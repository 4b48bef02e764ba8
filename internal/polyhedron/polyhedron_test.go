package polyhedron

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func around(rng *rand.Rand, x []float64, spread float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, spread, filled(len(x), rng.NormFloat64))
}

// projected checks the projection of x, and returns it.
func (s shape) projected(t *testing.T, p *Polyhedron, x []float64, label ...any) []float64 {
	t.Helper()
	z := slices.Clone(x)
	require.NoError(t, p.Project(z), label...)
	require.NoError(t, s.optimal(x, z, p.Multipliers()), label...)
	return z
}

func TestNewNamesTheBadField(t *testing.T) {
	one := []float64{1}
	for message, row := range map[string]Row{
		"[1].Value has 1 entries":   {[]int{0, 1}, one, 0, 1},
		"[1].Index[0] is 2":         {[]int{2}, one, 0, 1},
		"[1].Index[0] is -1":        {[]int{-1}, one, 0, 1},
		"[1].Value[1] is NaN":       {[]int{0, 1}, []float64{1, math.NaN()}, 0, 1},
		"[1].Value[0] is +Inf":      {[]int{0}, []float64{inf}, 0, 1},
		"[1].Lower is NaN":          {[]int{0}, one, math.NaN(), 1},
		"[1].Upper is NaN":          {[]int{0}, one, 0, math.NaN()},
		"[1].Lower is +Inf":         {[]int{0}, one, inf, inf},
		"[1].Upper is -Inf":         {[]int{0}, one, -inf, -inf},
		"[1].Lower is 2; it must n": {[]int{0}, one, 2, 1},
	} {
		_, err := New(2, []Row{{}, row}, nil, nil)
		assert.ErrorContains(t, err, message)
	}
}

func TestProjectsOntoDegenerateRowsFromAnyDistance(t *testing.T) {
	for _, distance := range []float64{1e-9, 1, 1e4, 1e10, 1e30, 1e200} {
		for seed := range 400 {
			rng := seeded(seed)
			s := degenerate(rng, 1+rng.IntN(20))
			for p, k := s.build(), 0; k < 3; k++ {
				s.projected(t, p, around(rng, s.inside, distance), "distance %g, seed %d", distance, seed)
			}
		}
	}
}

func TestProjectsOntoLargeShapes(t *testing.T) {
	for _, kind := range shapes {
		rng := seeded(0)
		s := kind.draw(rng, 100)
		p, twin, x := s.build(), s.build(), s.inside
		for _, step := range []float64{1, 1e-3, 0.1, 1e6} {
			x = around(rng, x, step)
			require.Equal(t, s.projected(t, p, x, kind.name), s.projected(t, twin, x), kind.name)
		}
	}
}

func TestProjectsOntoALongRowOfLikeTerms(t *testing.T) {
	s := simplex(nil, 10_000)
	p, x := s.build(), slices.Clone(s.inside)
	for _, factor := range []float64{1, 1 + 1e-12, 3} {
		s.projected(t, p, floats.ScaleTo(x, factor, s.inside))
	}
}

// One low value at the end of a slow rise pools a long run, which has a closed form.
func TestPoolsALongChain(t *testing.T) {
	const n, pooled = 5000, 2000
	s, x := stencil(-1, 1)(nil, n), floats.Span(make([]float64, n), 0, n-1)
	x[n-1] -= pooled * (pooled - 1) / 2
	z := s.projected(t, s.build(), x)
	assert.Equal(t, x[:n-pooled], z[:n-pooled])
	assert.InDelta(t, n-pooled, z[n-1], 1e-7)
}

func TestLeavesAFeasiblePointAlone(t *testing.T) {
	for seed := range 200 {
		rng := seeded(seed)
		s := scattered(2)(rng, 10)
		p, x := s.build(), slices.Clone(s.inside)
		require.NoError(t, p.Project(around(rng, x, 1)))
		require.NoError(t, p.Project(x))
		require.Equal(t, s.inside, x)
		require.Zero(t, largest(p.Multipliers()))
	}
}

func TestFactorFollowsTheNonzeros(t *testing.T) {
	const n = 5000
	for _, kind := range shapes[:5] {
		rng := seeded(0)
		s := kind.draw(rng, n)
		p := s.build()
		s.projected(t, p, around(rng, s.inside, 1), kind.name)
		assert.Less(t, cap(p.face.factor.store), 20*n, kind.name)
	}
}

func TestOverflowIsAnError(t *testing.T) {
	s := simplex(nil, 4)
	for _, v := range []float64{math.MaxFloat64, inf, math.NaN()} {
		p := s.build()
		require.ErrorIs(t, p.Project([]float64{v, v, 0, 0}), ErrInexact)
		s.projected(t, p, []float64{1, 2, 0, 0})
	}
}

func conflictOf(t *testing.T, s shape, x []float64, label ...any) []int {
	t.Helper()
	var conflict *Conflict
	z := slices.Clone(x)
	require.ErrorAs(t, s.build().Project(z), &conflict, label...)
	require.Equal(t, x, z)
	return conflict.Rows
}

func TestNamesRowsInConflict(t *testing.T) {
	assert.Equal(t, []int{1}, conflictOf(t, shape{rows: []Row{{}, {Lower: 1, Upper: 2}}, inside: []float64{0}}, []float64{0}))

	s := simplex(nil, 50)
	s.upper = slices.Repeat([]float64{0.0199}, 50)
	assert.Equal(t, []int{0}, conflictOf(t, s, s.inside))

	for _, gap := range []float64{1, 1e-9} {
		s = stencil(-1, 1)(nil, 1000)
		s.rows = append(s.rows, Row{[]int{500, 503}, []float64{1, -1}, gap, inf})
		assert.Equal(t, []int{500, 501, 502, 999}, conflictOf(t, s, around(seeded(0), s.inside, 1)))
	}
}

// contradicted adds a row that a combination of one-sided rows rules out.
func (s shape) contradicted(rng *rand.Rand, gap float64) shape {
	denial := Row{Lower: gap, Upper: inf}
	for _, i := range rng.Perm(len(s.rows))[:min(len(s.rows), 4)] {
		row := s.rows[i]
		if _, norm := row.at(s.inside); norm > 0 && row.Upper < inf {
			denial.Index = append(denial.Index, row.Index...)
			denial.Value = append(denial.Value, times(math.Ldexp(1, -math.Ilogb(norm)), row.Value)...)
			denial.Lower += math.Ldexp(row.Upper, -math.Ilogb(norm))
		}
	}
	s.rows = append(s.rows, denial)
	return s
}

func times(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

func TestAConflictNeedsEachOfItsRows(t *testing.T) {
	for seed := range 600 {
		rng := seeded(seed)
		s := degenerate(rng, 1+rng.IntN(20))
		if seed%50 == 0 {
			s = scattered(1)(rng, 500)
		}
		s = s.contradicted(rng, []float64{1, 1e-3, 1e-6}[seed%3])
		x, named := around(rng, s.inside, 1), s
		named.rows = nil
		for _, i := range conflictOf(t, s, x, "seed %d", seed) {
			named.rows = append(named.rows, s.rows[i])
		}
		require.Len(t, conflictOf(t, named, x, "seed %d", seed), len(named.rows))
		for k := range named.rows {
			rest := named
			rest.rows = slices.Delete(slices.Clone(named.rows), k, k+1)
			rest.projected(t, rest.build(), x, "seed %d", seed)
		}
	}
}

func TestNearlyParallelRowsDoNotConflict(t *testing.T) {
	for _, tilt := range []float64{1e-3, 1e-6, 1e-9} {
		s := shape{rows: []Row{{[]int{0, 1}, []float64{1, tilt}, 1, inf}, {[]int{0}, []float64{1}, -inf, 0}}, inside: []float64{0, 1 / tilt}}
		z := []float64{0, 0}
		require.NoError(t, s.build().Project(z), tilt)
		assert.InEpsilon(t, 1/tilt, z[1], 1e-9)
	}
}

// The projection onto the cone is the derivative of the projection onto the polyhedron.
func TestConeGivesDirectionsAndMultipliers(t *testing.T) {
	const step = 1e-7
	for seed := range 300 {
		rng := seeded(seed)
		s := degenerate(rng, 1+rng.IntN(12))
		p, v := s.build(), filled(len(s.inside), rng.NormFloat64)
		moved := s.projected(t, p, floats.AddScaledTo(make([]float64, len(v)), s.inside, step, v))
		cone, d := p.Cone(s.inside, 1e-12), slices.Clone(v)
		require.NoError(t, cone.Project(d))
		require.InDeltaSlice(t, d, times(-1/step, floats.SubTo(make([]float64, len(v)), s.inside, moved)), 1e-4, "seed %d", seed)
		y := cone.Multipliers()
		floats.Scale(step, y)
		require.NoError(t, s.optimal(floats.AddScaledTo(v, s.inside, step, v), floats.AddScaledTo(d, s.inside, step, d), y), "seed %d", seed)
	}
}

// Each point is a step from the last, as in a run.
func BenchmarkProject(b *testing.B) {
	for _, kind := range shapes[:6] {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprintf("%s/%d", kind.name, n), func(b *testing.B) {
				rng := seeded(0)
				s := kind.draw(rng, n)
				p, centre := s.build(), around(rng, s.inside, 1)
				var points [16][]float64
				for k := range points {
					points[k] = around(rng, centre, 0.05)
				}
				z := slices.Clone(centre)
				require.NoError(b, p.Project(z))
				for k := 0; b.Loop(); k++ {
					copy(z, points[k%len(points)])
					require.NoError(b, p.Project(z))
				}
			})
		}
	}
}
