package problems_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

// publishedMinima are the values in Lukšan and Vlček (2000), to eight digits.
var publishedMinima = map[string]float64{
	"rosenbrock": 0, "crescent": 0, "cb2": 1.9522245, "cb3": 2, "dem": -3, "ql": 7.2, "lq": -1.4142136,
	"mifflin1": -1, "mifflin2-classic": -1, "wolfe": -8, "rosen-suzuki": -44, "shor": 22.600162,
	"colville1": -32.348679, "hs78": -2.9197004, "el-attar": 0.5598131, "maxquad": -0.8414083,
	"gill": 9.7857721, "steiner2": 16.703838, "shell-dual": 32.348679, "maxq-classic": 0, "maxl": 0,
	"goffin": 0, "mxhilb-classic": 0, "l1hilb": 0, "wf": 0, "spiral": 0, "evd52": 3.5997193, "polak6": -44,
	"pbc3": 0.42021427e-2, "bard": 0.50816327e-1, "kowalik-osborne": 0.80843684e-2, "davidon2": 115.70644,
	"oet5": 0.26359735e-2, "oet6": 0.20160753e-2, "exp": 0.12237125e-3, "pbc1": 0.22340496e-1,
	"evd61": 0.34904926e-1, "transformer": 0.19729063, "filter": 0.61852848e-2, "wong1": 680.63006,
	"wong2": 24.306209, "wong3": 133.72828, "polak2": 54.598150, "polak3": 261.08258,
	"watson": 0.14743027e-7, "osborne2": 0.48027401e-1,
}

func TestClassicsAttainThePublishedMinima(t *testing.T) {
	classics := problems.Classics()
	require.Len(t, classics, len(publishedMinima))
	for _, p := range classics {
		want, listed := publishedMinima[p.Name]
		require.True(t, listed, p.Name)
		if p.Name == "watson" { // so ill-conditioned that the published value is not the least
			assert.Less(t, p.Best, want)
			continue
		}
		assert.InDelta(t, want, p.Best, 1e-7*math.Abs(want), p.Name)
	}
}

// A wrong multiplier in a planted problem would let BFGS go below Best, which
// random points in many dimensions would not show.
func TestDescentFromNearTheMinimizerEndsAtBest(t *testing.T) {
	forEachSample(t, func(t *testing.T, p problems.Problem, rng *rand.Rand) {
		if p.Dim() > 20 {
			t.Skip("too slow; the minimum is evidently 0")
		}
		f := descend(p, near(rng, p.Minimizer, 1e-6), 600)
		assert.Greater(t, p.RelativeError(f), -1e-9)
		assert.Less(t, p.RelativeError(f), 1e-5)
	})
}
