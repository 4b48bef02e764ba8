package partinfo_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var resolver = partinfo.Resolver{Dim: 10, Settings: solvers.Settings{Tolerance: 1e-5, MaxEvaluations: 200}}

func TestNamesAreThoseOfTheCommandLine(t *testing.T) {
	for name, want := range map[string]string{"MaxPairs": "max-pairs", "LBFGS": "lbfgs", "InexactLMBM": "inexact-lmbm", "SR1Update": "sr1-update", "QPSolver": "qp-solver"} {
		assert.Equal(t, want, partinfo.Kebab(name))
	}
	for _, part := range []metric.Metric{metric.LBFGS{}, &metric.LBFGS{}} {
		assert.Equal(t, "lbfgs", partinfo.PartName(reflect.ValueOf(&part).Elem()))
	}
	for _, none := range []metric.Metric{nil, (*metric.LBFGS)(nil)} {
		assert.False(t, partinfo.Concrete(reflect.ValueOf(&none).Elem()).IsValid())
	}
}

func TestResolvedMethodRunsAsTheOriginal(t *testing.T) {
	p, err := problems.New("mifflin2", resolver.Dim)
	require.NoError(t, err)
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.LMBM{}, solvers.ProximalBundle{}, solvers.Recipe{Metric: &metric.LBFGS{}}} {
		resolved := resolver.Resolve(method)
		assert.NotEqual(t, partinfo.FilledIn(method), resolved, "%T has defaults to spell out", method)
		want, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, method, resolver.Settings)
		require.NoError(t, err)
		got, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, resolved, resolver.Settings)
		require.NoError(t, err)
		assert.Equal(t, want, got, "%T", method)
	}
}

type ownMetric struct {
	metric.Metric
	Weight float64
}

func TestResolveFillsInOnlyDefaultsOfBuiltInParts(t *testing.T) {
	metricOf := func(m metric.Metric) metric.Metric {
		return resolver.Resolve(solvers.Recipe{Metric: m}).(solvers.Recipe).Metric
	}
	given := &metric.LBFGS{}
	assert.Positive(t, metricOf(given).(*metric.LBFGS).Pairs)
	assert.Zero(t, *given, "the caller's part is left alone")
	assert.Equal(t, 3, metricOf(metric.LBFGS{Pairs: 3}).(metric.LBFGS).Pairs)
	assert.Zero(t, metricOf(ownMetric{Metric: given}).(ownMetric).Weight)
}

func TestEmbeddedMethodKeepsItsType(t *testing.T) {
	type wrapper struct{ solvers.LMBM }
	assert.IsType(t, solvers.Recipe{}, partinfo.FilledIn(solvers.LMBM{}))
	assert.IsType(t, wrapper{}, partinfo.FilledIn(wrapper{}))
}

func TestCheckNamesAParameterOutOfRange(t *testing.T) {
	assert.NoError(t, partinfo.Check(solvers.Auto{}, resolver.Settings))
	assert.ErrorContains(t, partinfo.Check(solvers.Recipe{Metric: metric.LBFGS{Pairs: -1}}, resolver.Settings), "Pairs")
}
