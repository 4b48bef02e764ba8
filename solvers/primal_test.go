package solvers_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// relaxation is a Lagrangian dual whose subproblem solution is described by its
// slacks, which are the subgradient, and then its profit and the number 1.
type relaxation struct {
	problems.Problem
	oracle   bundle.Func
	settings solvers.Settings
}

func newRelaxation(t *testing.T, name string, n int) relaxation {
	p, err := problems.New(name, n)
	require.NoError(t, err)
	var solution []float64
	r := relaxation{Problem: p, settings: constraintsOf(p)}
	r.oracle = func(x, g []float64) float64 {
		f, _ := p.Oracle.Evaluate(t.Context(), x, g) // it cannot fail
		solution = append(append(solution[:0], g...), f-floats.Dot(g, x), 1)
		return f
	}
	r.settings.Primal = func() []float64 { return solution }
	return r
}

func (r relaxation) assertSolves(t *testing.T, primal []float64, tolerance float64) {
	t.Helper()
	n := r.Dim()
	require.Len(t, primal, n+2)
	assert.InDelta(t, 1, primal[n+1], 1e-12)
	assert.InDelta(t, 0, r.RelativeError(primal[n]), tolerance)
	for i, slack := range primal[:n] {
		assert.True(t, (slack > -tolerance || r.Upper[i] == 0) && (slack < tolerance || r.Lower[i] == 0), "row %d has the slack %g", i, slack)
	}
}

func TestPrimalGoesWithTheFinalAggregate(t *testing.T) {
	r := newRelaxation(t, "l1-fit", 8)
	for _, method := range []solvers.Method{
		solvers.ProximalBundle{}, solvers.ProximalBundle{Elements: 9}, solvers.InexactLMBM{}, solvers.LMBM{}, solvers.BFGS{}, solvers.DoublyStabilized{},
	} {
		r.settings.Tolerance = 1e-2
		result := solve(t, r.oracle, r.Start, method, r.settings)
		require.Equal(t, solvers.Converged, result.Status, "%T", method)
		assert.InDelta(t, result.Stationarity.UntiltedNorm, floats.Norm(result.Primal[:8], 2), 1e-12, "%T", method)
	}
}

func TestPrimalSolvesTheLinearProgram(t *testing.T) {
	for _, name := range []string{"covering-box", "signed-box"} {
		for _, c := range []struct {
			method    solvers.Method
			tolerance float64
		}{
			{solvers.Auto{}, 1e-9},
			{solvers.Auto{Without: solvers.AutoDevices{Certificate: true}}, 1e-9},
			{solvers.ProximalBundle{Stop: []solvers.StopRule{solvers.Stall{}}}, 1e-6},
			{solvers.Cooling{Steps: 3000}, 1e-4},
		} {
			t.Run(fmt.Sprintf("%s/%T", name, c.method), func(t *testing.T) {
				r := newRelaxation(t, name, 30)
				result := solve(t, r.oracle, r.Start, c.method, r.settings)
				r.assertSolves(t, result.Primal, c.tolerance)

				r.settings.Primal, result.Primal = nil, nil
				assert.Equal(t, result, solve(t, r.oracle, r.Start, c.method, r.settings), "the run is otherwise the same")
			})
		}
	}
}

func TestPrimalUnderConstraints(t *testing.T) {
	// A game: the weights of the two pieces are the other player's best strategy.
	var piece []float64
	game := bundle.Func(func(x, g []float64) float64 {
		if piece, g[0] = []float64{1, 0}, 3; x[1] > 3*x[0] {
			piece, g[0], g[1] = []float64{0, 1}, 0, 1
		}
		return floats.Dot(g, x)
	})
	result := solve(t, game, []float64{2, 0}, nil, solvers.Settings{
		Equalities: []bundle.Oracle{plane(-1, 1, 1)}, Primal: func() []float64 { return piece },
	})
	assert.InDeltaSlice(t, []float64{0.25, 0.75}, result.Primal, 1e-6)
}

func TestPrimalNeverUsesReplayedEvaluations(t *testing.T) {
	r := newRelaxation(t, "covering-box", 30)
	r.settings.Checkpoint = filepath.Join(t.TempDir(), "run")
	broken := r.settings
	broken.Observers = []solvers.Observer{solvers.ObserverFunc(func(it *solvers.Iteration) error {
		if it.Evaluations > 30 {
			return solvers.ErrStop
		}
		return nil
	})}
	require.Equal(t, solvers.Stopped, solve(t, r.oracle, r.Start, nil, broken).Status)
	r.assertSolves(t, solve(t, r.oracle, r.Start, nil, r.settings).Primal, 1e-9)
	assert.Nil(t, solve(t, r.oracle, r.Start, nil, r.settings).Primal, "a finished run is only replayed")
}

func TestBadPrimalIsNamed(t *testing.T) {
	for want, second := range map[string][]float64{
		"Settings.Primal, at evaluation 2, returned 3 entries, after 2 before": {1, 2, 3},
		"Settings.Primal, at evaluation 2, returned NaN at index 1":            {1, math.NaN()},
	} {
		answers := [][]float64{{1, 2}, second}
		result, err := solvers.Minimize(t.Context(), plane(0, 1), []float64{0}, nil, solvers.Settings{Primal: func() []float64 {
			defer func() { answers = slices.Delete(answers, 0, 1) }()
			return answers[0]
		}})
		require.ErrorContains(t, err, want)
		assert.Equal(t, []float64{1, 2}, result.Primal)
	}
}
