package solvers_test

import (
	"runtime"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// The kernels' threads must give up waiting even though the clock stands still.
func TestLargeRunReturnsOnASimulatedClock(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	p, err := problems.New("chained-lq", 50_000)
	require.NoError(t, err)
	synctest.Test(t, func(t *testing.T) {
		result := solve(t, p.Oracle, p.Start, solvers.InexactLMBM{}, solvers.Settings{MaxEvaluations: 20})
		assert.Equal(t, 20, result.Evaluations)
	})
}
