package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// A call holds the arguments of Minimize, for a fault to tamper with.
type call struct {
	ctx      context.Context
	oracle   bundle.Oracle
	x0       []float64
	method   solvers.Method
	settings solvers.Settings
}

type minimizer func(call) (solvers.Result, error)

func sound(c call) (solvers.Result, error) {
	return solvers.Minimize(c.ctx, c.oracle, c.x0, c.method, c.settings)
}

func before(change func(*call)) minimizer {
	return func(c call) (solvers.Result, error) { change(&c); return sound(c) }
}

func after(change func(call, *solvers.Result, *error)) minimizer {
	return func(c call) (solvers.Result, error) {
		result, err := sound(c)
		change(c, &result, &err)
		return result, err
	}
}

// renaming reports one status as another, without an error.
func renaming(from, to solvers.Status) minimizer {
	return after(func(_ call, result *solvers.Result, err *error) {
		if result.Status == from {
			result.Status, *err = to, nil
		}
	})
}

// around passes each evaluation through a hook.
func around(hook func(inner oracleFunc, x, g []float64) (float64, error)) minimizer {
	return before(func(c *call) {
		inner := c.oracle
		c.oracle = oracleFunc(func(x, g []float64) (float64, error) {
			return hook(func(x, g []float64) (float64, error) { return inner.Evaluate(c.ctx, x, g) }, x, g)
		})
	})
}

// brokenMinimizers has, for each kind of bad input, a Minimize that mishandles it.
func brokenMinimizers() map[string]minimizer {
	vague := after(func(_ call, _ *solvers.Result, err *error) {
		if *err != nil {
			*err = errors.New("something went wrong")
		}
	})
	impatient := before(func(c *call) {
		c.method = solvers.Recipe{Stop: []solvers.StopRule{solvers.Stall{SeriousSteps: 1, ValueChange: 10, NoRestart: true}}}
	})
	var runs atomic.Int64
	return map[string]minimizer{
		"non-finite-start": vague, "oracle-error": vague, "bad-arguments": vague,
		"bad-parameters": vague, "dense-too-large": vague, "faulty-part": vague,
		"small-dimension": impatient, "constant-subgradient": impatient, "single-precision": impatient,

		"nan-everywhere":        renaming(solvers.NonFinite, solvers.Converged),
		"stationary-start":      renaming(solvers.Converged, solvers.Stalled),
		"unbounded":             renaming(solvers.EvaluationLimit, solvers.Stalled),
		"step-below-rounding":   renaming(solvers.Stalled, solvers.Converged),
		"wrong-subgradient":     renaming(solvers.Stalled, solvers.Converged),
		"unwritten-subgradient": renaming(solvers.Stalled, solvers.Converged),
		"honest-status":         renaming(solvers.Converged, solvers.NoiseFloor),

		"domain-edge": around(func(inner oracleFunc, x, g []float64) (float64, error) {
			if f, err := inner(x, g); ieee.Finite(f) {
				return f, err
			}
			return 0, errors.New("not finite")
		}),
		"claim-at-x": func(c call) (solvers.Result, error) {
			c.method = solvers.InexactLMBM{KeepIterates: true}
			return renaming(solvers.Stalled, solvers.Converged)(c)
		},
		"bounds":          before(func(c *call) { c.settings.Upper = nil }),
		"early-end":       before(func(c *call) { c.settings.ValueNoise *= 1e9 }),
		"every-budget":    before(func(c *call) { c.settings.MaxEvaluations++ }),
		"cancellation":    before(func(c *call) { c.ctx = context.WithoutCancel(c.ctx) }),
		"concurrent-use":  before(func(c *call) { c.method = solvers.Recipe{Metric: metric.LMBM{Scale: float64(runs.Add(1))}} }),
		"start-untouched": after(func(c call, result *solvers.Result, _ *error) { copy(c.x0, result.X) }),
		"failed-search": after(func(c call, result *solvers.Result, _ *error) {
			result.X, result.F = slices.Clone(c.x0), math.Abs(c.x0[0])
		}),
		"trace-lasts": after(func(c call, result *solvers.Result, _ *error) {
			if trace, ok := c.settings.Observers[0].(*solvers.Trace); ok {
				trace.Entries[0].X = result.X
			}
		}),
		"oracle-overwrites-x": around(func(inner oracleFunc, x, g []float64) (float64, error) {
			f, err := inner(x, g)
			return f + 0*x[0], err
		}),
		"oracle-reuses-buffer": before(func(c *call) { c.settings.MaxEvaluations -= int(runs.Add(1) % 2 * 70) }),
		"oracle-panic": around(func(inner oracleFunc, x, g []float64) (f float64, err error) {
			defer func() {
				if caught := recover(); caught != nil {
					err = fmt.Errorf("recovered: %v", caught)
				}
			}()
			return inner(x, g)
		}),
	}
}

func install(t *testing.T, broken minimizer) {
	minimize = func(ctx context.Context, oracle bundle.Oracle, x0 []float64, method solvers.Method, settings solvers.Settings) (solvers.Result, error) {
		return broken(call{ctx, oracle, x0, method, settings})
	}
	t.Cleanup(func() { minimize = solvers.Minimize })
}

func TestMishandledInputIsCaught(t *testing.T) {
	for law, broken := range brokenMinimizers() {
		t.Run(law, func(t *testing.T) {
			install(t, broken)
			requireCaught(t, faultChecks(Declaration{Method: solvers.InexactLMBM{}}), "faults/"+law)
		})
	}
}

// leaky leaves a goroutine behind when the oracle panics.
type leaky struct{ testEnded <-chan struct{} }

func (m leaky) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	go func() { <-m.testEnded }()
	return solvers.InexactLMBM{}.Run(gate, x0, settings)
}

func TestLeakedGoroutineIsCaught(t *testing.T) {
	t.Parallel()
	requireCaught(t, faultChecks(Declaration{Method: leaky{t.Context().Done()}}), "faults/oracle-panic")
}
