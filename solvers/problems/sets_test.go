package problems_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var allSets = sync.OnceValue(func() map[string][]problems.Problem {
	all := map[string][]problems.Problem{}
	for _, name := range problems.SetNames() {
		all[name], _ = problems.Set(name)
	}
	return all
})

// everyProblem lists each problem of every set once.
func everyProblem() []problems.Problem {
	sets := allSets()
	copies := slices.DeleteFunc(slices.Concat(sets["tuning"], sets["held-out"]), func(p problems.Problem) bool { return p.ErrorUnit == 0 })
	standard := slices.Concat(sets["paper"], sets["convex"])
	large := slices.DeleteFunc(slices.Clone(sets["large"]), func(p problems.Problem) bool {
		return slices.ContainsFunc(standard, func(q problems.Problem) bool { return id(p) == id(q) })
	})
	return slices.Concat(standard, sets["classics"], sets["applied"], copies, large, sets["sampled"], sets["nonconvex"], sets["bounded"], sets["constrained"], sets["linear"], sets["sums"], sets["duals"])
}

func TestSetsHaveTheDocumentedSizes(t *testing.T) {
	sizes := map[string]int{}
	for name, set := range allSets() {
		sizes[name] = len(set)
	}
	assert.Equal(t, map[string]int{
		"paper": 100, "convex": 50, "classics": 46, "applied": 108, "tuning": 135, "held-out": 132,
		"large": 36, "large-tuning": 19, "large-held-out": 17, "sampled": 24, "sampled-tuning": 12, "sampled-held-out": 12,
		"nonconvex": 24, "nonconvex-tuning": 12, "nonconvex-held-out": 12,
		"bounded": 32, "bounded-tuning": 16, "bounded-held-out": 16,
		"constrained": 32, "constrained-tuning": 16, "constrained-held-out": 16, "linear": 12, "sums": 12, "duals": 20,
	}, sizes)
	_, err := problems.Set("heldout")
	assert.ErrorContains(t, err, "held-out")
}

func TestNameAndDimIdentifyEveryProblem(t *testing.T) {
	seen := map[string]bool{}
	for _, p := range everyProblem() {
		require.Regexp(t, `^[a-z][a-z0-9_.-]*$`, p.Name)
		require.False(t, seen[id(p)], id(p))
		seen[id(p)] = true

		again := mustNew(t, p.Name, p.Dim())
		require.Equal(t, p.Start, again.Start, id(p))
		require.Equal(t, p.Minimizer, again.Minimizer, id(p))
		f, _ := evaluate(t, again, p.Minimizer)
		require.InDelta(t, 0, p.RelativeError(f), 1e-8, id(p))
		f, _ = evaluate(t, again, p.Start)
		require.Greater(t, p.RelativeError(f), 1e-3, "%s is solved at its start", id(p))
	}
}

func TestHalvesSplitTheFamilies(t *testing.T) {
	halves := map[string][]string{}
	for _, half := range []string{"tuning", "held-out"} {
		for _, p := range allSets()[half] {
			if family, _, _ := strings.Cut(p.Name, "_"); !slices.Contains(halves[family], half) {
				halves[family] = append(halves[family], half)
			}
		}
	}
	for _, p := range slices.Concat(allSets()["classics"], allSets()["applied"]) {
		if p.Name == "colville1" || p.Name == "hs78" {
			assert.Empty(t, halves[p.Name], p.Name)
		} else {
			assert.Len(t, halves[p.Name], 1, p.Name)
		}
	}
}

func TestOraclesShareNoStateAndKeepX(t *testing.T) {
	for _, p := range everyProblem() {
		x := slices.Clone(p.Start)
		wantF, wantG := evaluate(t, p, x)
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() {
				g := make([]float64, len(x))
				f, err := p.Oracle.Evaluate(context.Background(), x, g)
				assert.True(t, err == nil && f == wantF && slices.Equal(g, wantG), id(p))
			})
		}
		group.Wait()
		require.Equal(t, p.Start, x, id(p))
	}
}

func TestOraclesSurviveExtremePointsAndShowNaN(t *testing.T) {
	for _, p := range everyProblem() {
		for _, v := range []float64{1e300, math.Inf(-1), math.NaN()} {
			x := slices.Repeat([]float64{v}, p.Dim())
			if f, _ := evaluate(t, p, x); math.IsNaN(v) {
				assert.True(t, math.IsNaN(f), "%s gives %v", id(p), f)
			}
		}
	}
}

func TestEverySmallestSizeWorks(t *testing.T) {
	for _, name := range problems.Names() {
		for n := 1; n <= 4; n++ {
			if p, err := problems.New(name, n); err == nil {
				require.Equal(t, n, p.Dim(), name)
				f, _ := evaluate(t, p, p.Minimizer)
				assert.InDelta(t, 0, p.RelativeError(f), 1e-12, id(p))
				if p.Convex {
					f = descend(penalized(p), p.Start, 100)
					assert.Greater(t, p.RelativeError(f), -1e-9, id(p))
				}
			}
		}
	}
}

func TestFitsAreFiniteSums(t *testing.T) {
	for _, name := range []string{"l1-fit", "quantile-raw", "lad-collinear", "hinge-l1", "hinge-l2", "lasso"} {
		p := mustNew(t, name, 6)
		x := slices.Repeat([]float64{0.3}, p.Dim())
		wantF, wantG := evaluate(t, p, x)
		sum, ok := p.Oracle.(noise.FiniteSum)
		require.True(t, ok, name)
		var err error
		p.Oracle, err = noise.Minibatch{Size: sum.Terms()}.Wrap(sum, noise.Run{})
		require.NoError(t, err)
		f, g := evaluate(t, p, x)
		assert.InEpsilon(t, wantF, f, 1e-12, name)
		assert.InEpsilonSlice(t, wantG, g, 1e-10, name)
	}
}
