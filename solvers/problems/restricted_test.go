package problems_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func restricted(p problems.Problem) bool {
	return p.Lower != nil || len(p.Inequalities)+len(p.Equalities)+len(p.LinearConstraints) > 0
}

func clip(p problems.Problem, x []float64) []float64 {
	x = slices.Clone(x)
	for i := range p.Lower {
		x[i] = min(max(x[i], p.Lower[i]), p.Upper[i])
	}
	return x
}

// penalized returns an unconstrained problem with the minimum of p: an exact
// penalty function at the nearest point of the box, plus the distance to that.
func penalized(p problems.Problem) problems.Problem {
	weight := 20 * (1 + math.Abs(p.Best))
	q := problems.Problem{Start: p.Start}
	q.Oracle = bundle.Func(func(x, g []float64) float64 {
		inside := clip(p, x)
		f, _ := p.Oracle.Evaluate(context.Background(), inside, g)
		for k, constraint := range slices.Concat(p.Inequalities, p.Equalities) {
			row := make([]float64, len(x))
			if c, _ := constraint.Evaluate(context.Background(), inside, row); c > 0 || k >= len(p.Inequalities) {
				f += weight * math.Abs(c)
				floats.AddScaled(g, math.Copysign(weight, c), row)
			}
		}
		for _, row := range p.LinearConstraints {
			value := 0.0
			for k, j := range row.Index {
				value += row.Value[k] * inside[j]
			}
			if excess := value - min(max(value, row.Lower), row.Upper); excess != 0 {
				f += weight * math.Abs(excess)
				for k, j := range row.Index {
					g[j] += math.Copysign(weight, excess) * row.Value[k]
				}
			}
		}
		for i, v := range inside {
			if v != x[i] {
				f += math.Abs(x[i] - v)
				g[i] = math.Copysign(1, x[i]-v)
			}
		}
		return f
	})
	return q
}

// forEachRestricted runs check on every problem with bounds or constraints: at
// two small sizes, or at its own.
func forEachRestricted(t *testing.T, check func(*testing.T, problems.Problem, *rand.Rand)) {
	for _, name := range problems.Names() {
		for _, n := range []int{0, 7, 12} {
			p, err := problems.New(name, n)
			if err == nil && restricted(p) {
				t.Run(id(p), func(t *testing.T) { check(t, p, rand.New(rand.NewPCG(1, uint64(n)))) })
			}
			if err == nil && n == 0 {
				break
			}
		}
	}
}

func TestRestrictedSubgradientsMatchFiniteDifferences(t *testing.T) {
	forEachRestricted(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		for _, oracle := range slices.Concat([]bundle.Oracle{p.Oracle}, p.Inequalities, p.Equalities) {
			x := clip(p, near(rng, p.Minimizer, 0.1))
			for i := range p.Lower { // off the bounds, beyond which f may be undefined
				x[i] += uniform(rng) * (min(p.Upper[i], x[i]+1) + max(p.Lower[i], x[i]-1) - 2*x[i]) / 2
			}
			requireGradient(t, problems.Problem{Oracle: oracle}, x)
		}
	})
}

func uniform(rng *rand.Rand) float64 { return 0.1 + 0.5*rng.Float64() }

// BFGS on the penalty function would go below a Best that is not a minimum, and
// would stay above one that no feasible point attains.
func TestRestrictedDescentEndsAtBest(t *testing.T) {
	forEachRestricted(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		require.Equal(t, p.Start, clip(p, p.Start))
		unit := 1 + math.Abs(p.Best)
		f, _ := evaluate(t, penalized(p), p.Minimizer)
		assert.InDelta(t, p.Best, f, 1e-9*unit)
		f = descend(penalized(p), near(rng, p.Minimizer, 1e-4), 1000)
		assert.Greater(t, f, p.Best-1e-9*unit)
		assert.Less(t, f, p.Best+1e-5*unit)
	})
}

func TestDisguiseCarriesTheBoxOver(t *testing.T) {
	p := mustNew(t, "power-tv-box", 30)
	q, err := problems.Disguise{Stretch: 1e3, Shift: 7, ScaleX: 0.3, Seed: 1}.Apply(p)
	require.NoError(t, err)
	for _, pair := range [][2][]float64{{p.Lower, q.Lower}, {p.Upper, q.Upper}, {p.Minimizer, q.Minimizer}} {
		want, _ := evaluate(t, p, pair[0])
		got, _ := evaluate(t, q, pair[1]) // NaN if rounding left the box
		assert.InDelta(t, want, got, 1e-9)
	}
	_, err = problems.Disguise{Rotate: true}.Apply(p)
	assert.ErrorContains(t, err, "power-tv-box has bounds")
}

// The values of Lukšan and Vlček (2000) and of Hock and Schittkowski (1981). For
// hs106 the latter give 7049.3309, which later work has lowered.
func TestProgramsAttainThePublishedMinima(t *testing.T) {
	for name, want := range map[string]float64{
		"mad1": -0.38965952, "mad2": -0.33035714, "mad4": -0.44891079, "mad5": -0.42928061, "mad6": 0.10183089,
		"pentagon": -1.8596187, "hs6": 0, "hs39": -1, "hs40": -0.25, "hs64": 6299.842428, "hs65": 0.9535288567,
		"hs71": 17.0140173, "hs73": 29.894378, "hs77": 0.24150513, "hs80": 0.0539498478, "hs104": 3.9511634396,
		"hs106": 7049.248021,
	} {
		assert.InDelta(t, want, mustNew(t, name, 0).Best, 1e-7*math.Abs(want), name)
	}
}

func TestDisguiseCarriesTheConstraintsOver(t *testing.T) {
	p, q := mustNew(t, "hs40", 0), mustNew(t, "hs40_rotate_shift3_f10_add5_c0.0001_seed1", 0)
	for k := range p.Equalities {
		want, _ := evaluate(t, problems.Problem{Oracle: p.Equalities[k]}, p.Start)
		got, _ := evaluate(t, problems.Problem{Oracle: q.Equalities[k]}, q.Start)
		assert.InEpsilon(t, 1e-4*want, got, 1e-9)
		requireGradient(t, problems.Problem{Oracle: q.Equalities[k]}, q.Start)
	}
	assert.InDelta(t, 0.1/1.25, q.RelativeError(q.Best-1), 1e-12, "the error counts in both directions")
}

func TestDisguiseCarriesTheRowsOver(t *testing.T) {
	p, q := mustNew(t, "sparse-rows-l1", 20), mustNew(t, "sparse-rows-l1_stretch1000_shift3_seed1", 20)
	for _, pair := range [][2][]float64{{p.Start, q.Start}, {p.Minimizer, q.Minimizer}} {
		want, _ := evaluate(t, penalized(p), pair[0])
		got, _ := evaluate(t, penalized(q), pair[1])
		assert.InEpsilon(t, want, got, 1e-9)
	}
	_, err := problems.Disguise{Rotate: true}.Apply(p)
	assert.ErrorContains(t, err, "sparse-rows-l1 has linear constraints")
	p.LinearConstraints[3].Index[0] = 20
	_, err = problems.Disguise{Shift: 1}.Apply(p)
	assert.ErrorContains(t, err, "LinearConstraints[3].Index")
}
