package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestLevel(t *testing.T) { conformance.Declaration{Method: Level{}, Convex: true}.Check(t) }

func TestAccelerated(t *testing.T) {
	conformance.Declaration{Method: Accelerated{}, Convex: true}.Check(t)
}

func TestParallel(t *testing.T) { conformance.Declaration{Method: Parallel{}, Convex: true}.Check(t) }

func TestDifference(t *testing.T) {
	softPlus := func(x, g []float64) float64 {
		g[0] = 1 / (1 + math.Exp(-x[0]))
		return max(x[0], 0) + math.Log1p(math.Exp(-math.Abs(x[0])))
	}
	conformance.Declaration{Method: Difference{H: softPlus}, Convex: true, NoClaims: true}.Check(t)
}

// The sum of all but the largest residual is the sum of them all, less the largest.
func TestDifferenceIgnoresAnOutlier(t *testing.T) {
	data := []float64{1, 2, 4, 5, 7, 100}
	largest := func(x, g []float64) float64 {
		far := floats.Max(data)
		if x[0]-floats.Min(data) > far-x[0] {
			far = floats.Min(data)
		}
		g[0] = math.Copysign(1, x[0]-far)
		return math.Abs(x[0] - far)
	}
	trimmed := bundle.Func(func(x, g []float64) float64 {
		f := -largest(x, g)
		g[0] = -g[0]
		for _, v := range data {
			f, g[0] = f+math.Abs(x[0]-v), g[0]+math.Copysign(1, x[0]-v)
		}
		return f
	})
	r, err := solvers.Minimize(t.Context(), trimmed, []float64{40}, Difference{H: largest}, solvers.Settings{})
	if err != nil || math.Abs(r.X[0]-4) > 1e-6 {
		t.Errorf("it ends at %v and not at 4, with the error %v", r.X, err)
	}
}
