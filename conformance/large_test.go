package conformance_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// The generators stay small, and the dense metric derives products from cached
// ones only from n = 64 on.
func TestLawsHoldInLargerRuns(t *testing.T) {
	methods := []solvers.Method{solvers.InexactLMBM{Metric: metric.Dense{}}, solvers.InexactLMBM{}, solvers.Auto{}}
	for _, name := range []string{"mifflin2", "crescent2", "mxhilb"} {
		p, err := problems.New(name, 200)
		require.NoError(t, err)
		for _, method := range methods {
			t.Run(fmt.Sprintf("%s/%T", name, method), func(t *testing.T) {
				settings := solvers.Settings{MaxEvaluations: 1500, Observers: []solvers.Observer{&conformance.Monitor{}}}
				if testing.Short() {
					settings.MaxEvaluations = 100
				}
				_, err := solvers.Minimize(t.Context(), p.Oracle, p.Start, method, settings)
				require.NoError(t, err)
			})
		}
	}
}
