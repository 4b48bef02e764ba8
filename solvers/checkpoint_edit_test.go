package solvers_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// lineFit is the largest residual of a linear fit, or the sum of them. It reads b at each call.
func lineFit(a [][]float64, b []float64, minimax bool) bundle.Func {
	return func(x, g []float64) (f float64) {
		clear(g)
		for k, row := range a {
			r := floats.Dot(row, x) - b[k]
			if !minimax {
				f += math.Abs(r)
				floats.AddScaled(g, math.Copysign(1, r), row)
			} else if math.Abs(r) > f {
				f = math.Abs(r)
				floats.ScaleTo(g, math.Copysign(1, r), row)
			}
		}
		return f
	}
}

func TestNoFalseClaimAfterAnEditToOneDataPoint(t *testing.T) {
	refused, kept := 0, 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 3))
		n, minimax := 2+random.IntN(5), seed%4 > 0
		a, b := make([][]float64, 4*n), make([]float64, 4*n)
		for k := range a {
			for range n {
				a[k] = append(a[k], random.NormFloat64())
			}
			b[k] = floats.Sum(a[k]) + random.NormFloat64()
		}
		var settings solvers.Settings
		switch seed % 5 {
		case 1:
			settings.Upper = slices.Repeat([]float64{1}, n)
		case 2:
			settings.LinearConstraints = []solvers.LinearConstraint{{Index: []int{0, 1}, Value: []float64{1, 1}, Lower: 1, Upper: 1}}
		case 3:
			settings.Inequalities = []bundle.Oracle{bundle.Func(func(x, g []float64) float64 {
				floats.ScaleTo(g, 2, x)
				return floats.Dot(x, x) - 1
			})}
		}
		method := []solvers.Method{nil, nil, solvers.ProximalBundle{}}[seed%3]
		f, x0, stored := lineFit(a, b, minimax), make([]float64, n), settings
		stored.Checkpoint = checkpointIn(t)
		before := solve(t, f, x0, method, stored)
		k := random.IntN(len(b))
		b[k] = (b[k] + floats.Dot(a[k], before.X)) / 2

		after, err := solvers.Minimize(context.Background(), f, x0, method, stored)
		if err != nil {
			require.ErrorContains(t, err, "at a stored point")
			refused++
		} else if after.Status == solvers.Converged {
			assert.InDelta(t, solve(t, f, x0, nil, settings).F, after.F, 1e-4, "seed %d", seed)
			kept++
		}
	}
	t.Logf("%d refused, %d claims kept", refused, kept)
	assert.Positive(t, kept, "an edit that leaves the minimum alone")
}

func TestEditBeyondTheKinkIsRefused(t *testing.T) {
	w := 10.0
	f := bundle.Func(func(x, g []float64) float64 {
		if g[0] = -1; x[0] > 1 {
			g[0] += w
		}
		return -x[0] + w*max(0, x[0]-1)
	})
	settings := solvers.Settings{Lower: []float64{0}, Upper: []float64{5}, Checkpoint: checkpointIn(t)}
	require.Equal(t, solvers.Converged, solve(t, f, []float64{0}, nil, settings).Status)
	w = 0.5
	r, err := solvers.Minimize(context.Background(), f, []float64{0}, nil, settings)
	require.ErrorContains(t, err, "at a stored point")
	assert.Equal(t, solvers.Failed, r.Status)
}

func TestAnswerAfterCancellationIsKept(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	run := solvers.NewAskTell(ctx, []float64{1}, nil, solvers.Settings{})
	run.Ask()
	require.NoError(t, run.Tell(1, []float64{1}))
	x, _ := run.Ask()
	cancel()
	_ = run.Tell(-1, []float64{1}) // The run may have seen the cancellation or not.
	r, err := run.Close()
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, x, r.X)
	assert.Equal(t, -1.0, r.F)
}
