package problems_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

func mustNew(t testing.TB, name string, n int) problems.Problem {
	t.Helper()
	p, err := problems.New(name, n)
	require.NoError(t, err)
	return p
}

func evaluate(t testing.TB, p problems.Problem, x []float64) (float64, []float64) {
	g := make([]float64, len(x))
	f, err := p.Oracle.Evaluate(context.Background(), x, g)
	require.NoError(t, err)
	return f, g
}

// near draws a point around centre.
func near(rng *rand.Rand, centre []float64, radius float64) []float64 {
	x := slices.Clone(centre)
	for i := range x {
		x[i] += radius * rng.NormFloat64()
	}
	return x
}

func id(p problems.Problem) string { return fmt.Sprintf("%s/%d", p.Name, p.Dim()) }

// forEachSample runs check on every unconstrained problem: at two small sizes,
// or at its own.
func forEachSample(t *testing.T, check func(*testing.T, problems.Problem, *rand.Rand)) {
	for _, name := range problems.Names() {
		sizes := []int{5, 12}
		if _, err := problems.New(name, 0); err == nil {
			sizes = []int{0}
		}
		for _, n := range sizes {
			p := mustNew(t, name, n)
			if restricted(p) {
				continue // see restricted_test.go
			}
			t.Run(id(p), func(t *testing.T) { check(t, p, rand.New(rand.NewPCG(1, uint64(n)))) })
		}
	}
}

// requireGradient compares g with central differences in every coordinate. One
// of several steps must agree, since a step may straddle a kink.
func requireGradient(t *testing.T, p problems.Problem, x []float64) {
	f, g := evaluate(t, p, x)
	for i, xi := range x {
		excess := math.Inf(1)
		for _, step := range []float64{1e-5, 1e-7, 1e-9} {
			h := step * (1e-2 + math.Abs(xi))
			x[i] = xi + h
			above, _ := evaluate(t, p, x)
			x[i] = xi - h
			below, _ := evaluate(t, p, x)
			x[i] = xi
			rounding := 1e-15 * (1 + math.Abs(f)) / h
			if excess = math.Abs((above-below)/(2*h)-g[i]) - 1e-5*(1+math.Abs(g[i])) - min(rounding, 1e-4*floats.Norm(g, 2)); excess <= 0 {
				break
			}
		}
		require.LessOrEqual(t, excess, 0.0, "coordinate %d at %v", i, x)
	}
}

func TestSubgradientsMatchFiniteDifferences(t *testing.T) {
	forEachSample(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		for _, centre := range [][]float64{p.Start, p.Minimizer} {
			for _, radius := range []float64{1e-3, 1e-3, 1e-2, 1e-2, 0.1, 0.1, 0.5, 0.5} {
				requireGradient(t, p, near(rng, centre, radius))
			}
		}
	})
}

func TestMinimizerAttainsBestAndNothingNearIsLower(t *testing.T) {
	forEachSample(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		f, _ := evaluate(t, p, p.Minimizer)
		require.InDelta(t, 0, p.RelativeError(f), 1e-9)
		for radius := 1e-7; radius < 0.1; radius *= 1.5 {
			f, _ = evaluate(t, p, near(rng, p.Minimizer, radius))
			require.Greater(t, p.RelativeError(f), -1e-9)
		}
	})
}

// Points with integer entries put most of these functions on a kink.
func TestConvexProblemsLieAboveTheirCutsAlsoAtKinks(t *testing.T) {
	forEachSample(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		points := [][]float64{p.Start, p.Minimizer, make([]float64, p.Dim())}
		for range 10 {
			x := near(rng, p.Minimizer, 0.5)
			for i := range x {
				x[i] = math.Round(x[i])
			}
			points = append(points, x)
		}
		for _, x := range points[:3] {
			if f, g := evaluate(t, p, x); f < math.Inf(1) { // some fits divide by zero at the origin
				require.False(t, floats.HasNaN(g), "at %v", x)
			}
		}
		if !p.Convex {
			return
		}
		for _, x := range points {
			f, g := evaluate(t, p, x)
			for _, radius := range []float64{1e-4, 1e-2, 1, 3} {
				y := near(rng, x, radius)
				fy, _ := evaluate(t, p, y)
				floats.Sub(y, x)
				require.GreaterOrEqual(t, fy, f+floats.Dot(g, y)-1e-11*(1+math.Abs(f)), "at %v", x)
			}
		}
	})
}

func TestNewRefusesBadArguments(t *testing.T) {
	_, err := problems.New("miflin2", 5)
	require.ErrorContains(t, err, `"miflin2"`)
	require.ErrorContains(t, err, "mifflin2")
	_, err = problems.New("brown2", 1)
	assert.ErrorContains(t, err, "brown2 needs n ≥ 2, got 1")
	_, err = problems.New("shor", 4)
	assert.ErrorContains(t, err, "shor has 5 variables, got n = 4")
	_, err = problems.New("maxq", math.MaxInt)
	assert.ErrorContains(t, err, "maxq needs n ≤")
}

func BenchmarkOracle(b *testing.B) {
	for _, p := range slices.Concat(problems.Paper(), problems.Convex()) {
		if p.Dim() != 2000 && p.Name != "mxhilb" {
			continue
		}
		x, g := near(rand.New(rand.NewPCG(1, 1)), p.Minimizer, 0.01), make([]float64, p.Dim())
		b.Run(id(p), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				clear(g)
				_, _ = p.Oracle.Evaluate(context.Background(), x, g)
			}
		})
	}
}
