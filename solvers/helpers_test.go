package solvers_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// solve runs a method that must not fail.
func solve(t require.TestingT, oracle bundle.Oracle, x0 []float64, method solvers.Method, settings solvers.Settings) solvers.Result {
	result, err := solvers.Minimize(context.Background(), oracle, x0, method, settings)
	require.NoError(t, err)
	return result
}

// traced is solve with a trace.
func traced(t *testing.T, oracle bundle.Oracle, x0 []float64, method solvers.Method, settings solvers.Settings) (solvers.Result, []solvers.Entry) {
	trace := solvers.Trace{Points: true}
	settings.Observers = append(settings.Observers, &trace)
	return solve(t, oracle, x0, method, settings), trace.Entries
}

func eventsOf(entries []solvers.Entry) (events []string) {
	for _, entry := range entries {
		if entry.Event != "" {
			events = append(events, entry.Event)
		}
	}
	return events
}

// mifflin returns a nonconvex problem of any size.
func mifflin(t *testing.T, n int) problems.Problem {
	p, err := problems.New("mifflin2", n)
	require.NoError(t, err)
	return p
}

func valueAt(t *testing.T, oracle bundle.Oracle, x []float64) float64 {
	f, err := oracle.Evaluate(context.Background(), slices.Clone(x), make([]float64, len(x)))
	require.NoError(t, err)
	return f
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// separable returns Σ term(x_i − c_i), with c = (1, 2, 3, 1, 2, 3, …).
func separable(term func(r float64) (value, derivative float64)) bundle.Func {
	return func(x, g []float64) (f float64) {
		for i, v := range x {
			value, derivative := term(v - float64(1+i%3))
			f, g[i] = f+value, derivative
		}
		return f
	}
}

func absolute(r float64) (value, derivative float64) { return math.Abs(r), math.Copysign(1, r) }

// methodFunc is a function as a method.
type methodFunc func(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error)

func (f methodFunc) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	return f(gate, x0, settings)
}
