package sqp

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/penalty"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/steprule"
)

type unwatched struct{ stage.Reporter }

func (unwatched) Watched() bool                 { return false }
func (unwatched) Report(steprule.Verdict) error { return nil }

// overshooting is at x = 1 on ½x², with the direction −D·g and a constraint that is far away.
func overshooting(t *testing.T, root float64) *solver {
	oracles := &gate.Oracles{
		Objective:   bundle.Func(func(x, g []float64) float64 { g[0] = x[0]; return x[0] * x[0] / 2 }),
		Constraints: []bundle.Oracle{bundle.Func(func(x, g []float64) float64 { g[0] = 1; return x[0] - 100 })},
	}
	run := penalty.New(gate.New(context.Background(), oracles, gate.Config{Start: []float64{1}, Budget: 50, Tolerance: 1e-5, Inequalities: 1}), nil)
	r, err := run.Evaluate([]float64{1})
	require.NoError(t, err)
	run.End.Set(r)
	s := newSolver(run, &stage.Shared{Reporter: unwatched{}})
	s.reset()
	s.factor[0][0] = root
	s.direct()
	return s
}

func TestSearchRefusesAStepThatRaisesFALittle(t *testing.T) {
	s := overshooting(t, 1.41422) // D is just over 2, so the full step ends at −1.00002.
	step, err := s.search(false)
	require.NoError(t, err)
	require.InDelta(t, 0.5, step, 0.01)
}

func TestShortenedStepTeachesTheTrueCurvature(t *testing.T) {
	s := overshooting(t, 1.8)
	step, err := s.search(false)
	require.NoError(t, err)
	require.Less(t, step, 1.0)
	require.NoError(t, s.advance(step))
	require.InDelta(t, 1, s.factor[0][0]*s.factor[0][0], 1e-12)
}
