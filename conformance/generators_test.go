package conformance

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// reached records, for each hard case, whether any example was one.
type reached map[string]bool

func (r reached) note(name string, is bool) { r[name] = r[name] || is }

func (r reached) requireAll(t *testing.T) {
	require.NotEmpty(t, r)
	for name, is := range r {
		assert.True(t, is, "no example has %s", name)
	}
}

func TestHistoriesReachTheHardCases(t *testing.T) {
	r := reached{}
	for seed := range 100 {
		h := Histories().Example(seed)
		n, pairs := len(h.Start), 0
		var last []float64
		r.note("n = 1", n == 1)
		r.note("the scale 1e-8", norm(h.Start) < 1e-7)
		r.note("the scale 1e8", norm(h.Start) > 1e7)
		require.NoError(t, h.Play(metric.LMBM{}, func(_ metric.State, step *metric.Step) error {
			if step == nil {
				return nil
			}
			if step.PassesSkipTest() {
				pairs++
			}
			cosine := step.SU / math.Sqrt(step.SS*step.UU)
			r.note("more pairs than dimensions", n > 2 && pairs > 2*n)
			r.note("dependent pairs", n > 2 && last != nil && math.Abs(dot(last, step.U)) > (1-1e-14)*norm(last)*norm(step.U))
			r.note("near-zero curvature", 0 < cosine && cosine < 1e-8)
			r.note("negative curvature", cosine < -0.1)
			r.note("u = 0", step.UU == 0)
			r.note("a long run of null steps", step.NullSteps > 250)
			last = step.U
			return nil
		}))
	}
	r.requireAll(t)
}

func TestScenariosReachTheHardCases(t *testing.T) {
	r := reached{}
	for seed := range 200 {
		s := Scenarios().Example(seed)
		r.note("n = 1", len(s.Function.Start) == 1)
		r.note("x of size 1e-8", s.Function.Width == 1e-8)
		r.note("f of size 1e8", s.Function.Height == 1e8)
		r.note("declared noise", s.Settings.ValueNoise > 0)
		r.note("hidden noise", s.Noise != nil && s.Settings.ValueNoise+s.Settings.SubgradientNoise == 0)
		_, err := s.Solve(solvers.InexactLMBM{}, solvers.ObserverFunc(func(it *solvers.Iteration) error {
			r.note("a long run of null steps", it.NullSteps >= 50)
			r.note("concavity", s.Noise == nil && it.Element != nil && it.Element.Error < -1e-3*s.Function.Height)
			return nil
		}))
		require.NoError(t, err)
	}
	r.requireAll(t)
}

func TestFunctionsAreSoundOracles(t *testing.T) {
	t.Parallel()
	for seed := range 10 {
		f := Functions().Example(seed)
		Oracle(t, f, f.Start)

		whole, err := ask(f, f.Start)
		require.NoError(t, err)
		sum := answer{g: make([]float64, len(f.Start))}
		for i := range f.Terms() {
			term, err := f.AddTerm(context.Background(), i, f.Start, sum.g)
			require.NoError(t, err)
			sum.f += term
		}
		require.Equal(t, whole, sum)
	}
}
