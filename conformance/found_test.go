package conformance

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// The inputs in testdata once failed a long run, through a fault of a part or a
// tolerance that missed a source of rounding. Each is named for its cause.

func load[Input History | Scenario](t *testing.T, path string) (input Input) {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &input))
	return input
}

func TestFoundHistories(t *testing.T) {
	paths, err := filepath.Glob("testdata/history-*.json")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".json"), func(t *testing.T) {
			for _, m := range metrics {
				assert.NoError(t, everyMetricLaw(m, load[History](t, path)), "%#v", m)
			}
		})
	}
}

func TestFoundScenarios(t *testing.T) {
	corrected := direction.Corrected{Correction: 0.1, MaxLength: math.Inf(1)}
	stationary := []solvers.StopRule{solvers.Stationary{}}
	for name, recipe := range map[string]solvers.Recipe{
		"narrow-valley": {Metric: metric.LMBM{Reopen: math.Inf(1)}},
		"step-near-rounding": {
			Locality: bundle.Tilted{Gamma: 1e-6}, Metric: metric.Dense{Scale: 1e-3}, Direction: corrected, Step: steprule.Polyhedral{},
		},
		"compounded-cancellation": {
			Metric: metric.Dense{}, Direction: corrected, Aggregation: aggregation.TwoPoint{}, Stop: stationary, Elements: 6,
			Step: steprule.Constant{T: 0.3, Test: steprule.Descent{Fraction: 1e-4, Memory: 3}},
		},
		"metric-below-shift": {
			Locality: bundle.SharedTilt{}, Metric: metric.LMBM{Pairs: 3, Scale: 1e-3}, Direction: corrected, Aggregation: aggregation.TwoPoint{},
			Step: steprule.Polyhedral{Test: steprule.Descent{Fraction: 0.1, Memory: 3, Slack: 2}}, Elements: 6,
		},
	} {
		t.Run(name, func(t *testing.T) {
			scenario := load[Scenario](t, "testdata/scenario-"+name+".json")
			for _, scenario.Noise = range []noise.Model{nil, noise.Rounding{Digits: 3}} {
				assert.NoError(t, everyRunLaw(wholeRun{Declaration{Method: recipe}, scenario}))
			}
		})
	}
}

func TestPoleIsNoKink(t *testing.T) {
	p, err := problems.New("filter", 9)
	require.NoError(t, err)
	for _, seed := range []uint64{0x19, 0xa11} {
		s := site{Radius: 3, Round: true, Seed: seed}.survey(p.Oracle, p.Start)
		require.Greater(t, norm(s.ask(s.x).g), 1e12)
		require.NoError(t, s.checkKink())
	}
}

func TestSteepNeighbourIsNoKink(t *testing.T) {
	p, err := problems.New("osborne2", 11)
	require.NoError(t, err)
	require.NoError(t, site{Radius: 1, Round: true, Entry: 2, Seed: 0x197e}.survey(p.Oracle, p.Start).checkKink())
}

// (x + ¾)², multiplied out, has rounding errors far above its values near the minimum.
func TestRoundingCountsAsNoise(t *testing.T) {
	square := Term{Pieces: []Piece{{Constant: 0.5625, Linear: []float64{1.5}, Curvature: 1}}}
	require.NoError(t, everyRunLaw(wholeRun{Declaration{Method: solvers.Auto{}}, Scenario{
		Function: Function{Start: []float64{0}, Width: 1, Height: 1, Sum: []Term{square}},
		Settings: solvers.Settings{Tolerance: 1e-12, MaxEvaluations: 300},
	}}))
}
