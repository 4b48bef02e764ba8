package conformance

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func solve(t *testing.T, name string, n int, method solvers.Method, observers ...solvers.Observer) (solvers.Result, error) {
	t.Helper()
	p, err := problems.New(name, n)
	require.NoError(t, err)
	return solvers.Minimize(context.Background(), p.Oracle, p.Start, method, solvers.Settings{MaxEvaluations: 250, Observers: observers})
}

func TestMonitorLeavesRealRunsUnchanged(t *testing.T) {
	t.Parallel()
	monitor := &Monitor{} // One serves run after run.
	for _, method := range methods {
		for name, n := range map[string]int{"mifflin2": 10, "chained-lq": 60} {
			plain, err := solve(t, name, n, method)
			require.NoError(t, err)
			watched, err := solve(t, name, n, method, monitor)
			require.NoError(t, err, "%T on %s", method, name)
			require.Equal(t, plain, watched)
		}
	}
}

func TestMonitorSeesOneBadEigenvalueAmongMany(t *testing.T) {
	result, err := solve(t, "chained-lq", 1000, solvers.Recipe{Metric: lastEntry(-1e-3)}, &Monitor{})
	violation, ok := errors.AsType[*Violation](err)
	require.True(t, ok, "%v", err)
	require.Equal(t, "positive-definite", violation.Law)
	require.Contains(t, violation.Detail, "At iteration 1,")
	require.Equal(t, solvers.Failed, result.Status)
}

// foreign is a method of which the kit can see nothing but its evaluations.
type foreign struct{}

func (foreign) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	settings.Observers = nil
	result, err := solvers.InexactLMBM{}.Run(gate, x0, settings)
	return solvers.Result{Status: result.Status}, err
}

func TestForeignMethod(t *testing.T) {
	t.Parallel()
	require.False(t, isObservable(Declaration{Method: foreign{}}))
	require.Len(t, faultChecks(Declaration{Method: foreign{}}), len(methodFaults))
	Method(t, foreign{})
}
