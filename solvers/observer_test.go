package solvers_test

import (
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

func TestTraceIsOneRun(t *testing.T) {
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.ProximalBundle{}, roughThenFine{}, solvers.Auto{}} {
		result, entries := traced(t, valley, []float64{-1.2, 1}, method, solvers.Settings{})
		require.Len(t, entries, result.Iterations+1, "%T", method)
		for k, entry := range entries[:result.Iterations] {
			next := entries[k+1]
			require.Equal(t, k+1, entry.Index)
			require.Equal(t, solvers.Running, entry.Status)
			require.Equal(t, valueAt(t, valley, entry.X), entry.F)
			require.LessOrEqual(t, entry.Evaluations, next.Evaluations)
			if entry.Verdict == steprule.Serious && next.Event == "" {
				require.Equal(t, entry.Trial.Value, next.F)
			}
		}
		last := entries[result.Iterations]
		assert.Equal(t, result.Status, last.Status, "%T", method)
		assert.Equal(t, result.Evaluations, last.Evaluations, "%T", method)
		assert.Zero(t, last.Verdict, "%T", method)
		if result.Status.Converged() {
			assert.Equal(t, last.Stationarity, result.Stationarity, "%T", method)
		}
		assert.Equal(t, result, solve(t, valley, []float64{-1.2, 1}, method, solvers.Settings{}), "observing changed %T", method)
	}
}

func TestObserverErrorEndsTheRun(t *testing.T) {
	enough := errors.New("enough")
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.Auto{}} {
		for _, index := range []int{3, -1} { // −1 fails in the last call only
			evaluations := 0
			observer := solvers.ObserverFunc(func(it *solvers.Iteration) error {
				if evaluations == 0 && (it.Index == index || it.Status != solvers.Running) {
					evaluations = it.Evaluations
					return enough
				}
				return nil
			})
			settings := solvers.Settings{Observers: []solvers.Observer{observer}}
			result, err := solvers.Minimize(context.Background(), valley, []float64{-1.2, 1}, method, settings)
			assert.ErrorIs(t, err, enough)
			assert.Equal(t, solvers.Failed, result.Status)
			assert.Equal(t, evaluations, result.Evaluations)
			assert.Equal(t, valueAt(t, valley, result.X), result.F)
		}
	}
}

func TestTableWritesEverySoManyIterationsAndTheLast(t *testing.T) {
	var text strings.Builder
	method := solvers.Recipe{Stop: []solvers.StopRule{stopAt(7, solvers.Restart), stopAt(13, solvers.Stalled)}}
	solve(t, valley, []float64{-1.2, 1}, method, solvers.Settings{Observers: []solvers.Observer{solvers.Table{Writer: &text, Every: 5}}})
	var starts []string
	for line := range strings.Lines(text.String()) {
		starts = append(starts, strings.Fields(line)[0])
	}
	assert.Equal(t, "iter 1 6 -- iter 7 11 13 --", strings.Join(starts, " "))
}

func TestTableReportsItsWriter(t *testing.T) {
	reader, closed := io.Pipe()
	require.NoError(t, reader.Close())
	assert.ErrorIs(t, solvers.Table{Writer: closed}.Observe(&solvers.Iteration{Index: 1}), io.ErrClosedPipe)
	assert.ErrorContains(t, solvers.Table{}.Observe(&solvers.Iteration{Index: 1}), "Writer is nil")
}

func TestStatusNames(t *testing.T) {
	seen := map[string]bool{"": true}
	for status := solvers.Running; status <= solvers.Restart; status++ {
		assert.False(t, seen[status.String()], "status %d", status)
		seen[status.String()] = true
		assert.Equal(t, status == solvers.Converged, status.Converged())
	}
	for _, unknown := range []int{-1, 99} {
		assert.Contains(t, solvers.Status(unknown).String(), strconv.Itoa(unknown))
	}
}
