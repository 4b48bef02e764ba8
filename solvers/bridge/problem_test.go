package bridge_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
)

func TestOracleRefusals(t *testing.T) {
	ending := func(status optimize.Status, err error) optimize.Problem {
		p := rosenbrock
		p.Status = func() (optimize.Status, error) { return status, err }
		return p
	}
	for want, problem := range map[string]optimize.Problem{
		"Func is nil":  {},
		"Grad":         {Func: rosenbrock.Func},
		"broken":       ending(optimize.NotTerminated, errBroken),
		"RuntimeLimit": ending(optimize.RuntimeLimit, nil),
	} {
		_, err := solvers.Minimize(t.Context(), bridge.Oracle(problem), farStart(), nil, solvers.Settings{})
		assert.ErrorContains(t, err, want)
	}
}

func TestProblemSharesOneCallBetweenFuncAndGrad(t *testing.T) {
	oracle := &spy{}
	got, err := optimize.Minimize(bridge.Problem(t.Context(), oracle), farStart(), nil, &optimize.LBFGS{})
	require.NoError(t, err)
	want, err := optimize.Minimize(rosenbrock, farStart(), nil, &optimize.LBFGS{})
	require.NoError(t, err)
	assert.Equal(t, want.Location, got.Location)
	assert.Len(t, oracle.points, want.FuncEvaluations)
}

func TestProblemServesConcurrentEvaluations(t *testing.T) {
	settings := &optimize.Settings{Concurrent: 4, FuncEvaluations: 500}
	result, err := optimize.Minimize(bridge.Problem(t.Context(), &spy{}), farStart(), settings, &optimize.CmaEsChol{})
	require.NoError(t, err)
	assert.Equal(t, rosenbrock.Func(result.X), result.F)
}

func TestProblemEndsTheRunOnFailure(t *testing.T) {
	checkGoroutines(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		act  func() error
		want error
	}{
		{func() error { return errBroken }, errBroken},
		{func() error { panic(errBroken) }, errBroken},
		{func() error { cancel(); return nil }, context.Canceled},
	} {
		oracle := at(9, c.act)
		result, err := optimize.Minimize(bridge.Problem(ctx, oracle), farStart(), nil, &optimize.LBFGS{})
		require.ErrorIs(t, err, c.want)
		assert.Len(t, oracle.points, 9)
		assert.Equal(t, rosenbrock.Func(result.X), result.F)
	}
	_, err := optimize.Minimize(bridge.Problem(t.Context(), nil), farStart(), nil, nil)
	assert.ErrorContains(t, err, "oracle is nil")
}
