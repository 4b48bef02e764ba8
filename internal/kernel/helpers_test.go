package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomVectors returns count vectors of length n with entries in [-1, 1).
func randomVectors(seed uint64, count, n int) [][]float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	vs := make([][]float64, count)
	for k := range vs {
		vs[k] = NewVector(n)
		for i := range vs[k] {
			vs[k][i] = 2*rng.Float64() - 1
		}
	}
	return vs
}

// using calls f with the given instruction set and number of threads.
func using(set *routines, threads int, f func()) {
	defer func(old *routines) { active = old }(active)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	active = set
	f()
}

// eachSet runs a subtest for each instruction set that the processor has.
func eachSet(t *testing.T, test func(*testing.T)) {
	for _, set := range supported() {
		using(set, 0, func() { t.Run(set.name, test) })
	}
}

func requireSameBits(t require.TestingT, want, got []float64) {
	require.Len(t, got, len(want))
	for i := range want {
		if math.Float64bits(want[i]) != math.Float64bits(got[i]) {
			require.Failf(t, "bits differ", "%s, index %d: want %v, got %v", active.name, i, want[i], got[i])
		}
	}
}

// requireReproducible checks that every instruction set, on each number of
// threads (0 leaves it as it is), gives the bits of portable Go on the first.
func requireReproducible(t require.TestingT, compute func() []float64, threads ...int) {
	var want []float64
	using(&portable, threads[0], func() { want = compute() })
	for _, set := range supported() {
		for _, count := range threads {
			using(set, count, func() { requireSameBits(t, want, compute()) })
		}
	}
}

// roundoff bounds the difference between two ways to sum n terms of size at most 1.
func roundoff(n int) float64 { return float64(n) * float64(n+1) * 0x1p-53 }
