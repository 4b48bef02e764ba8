package problems

import (
	"math"
	"math/rand/v2"
	"slices"
)

// rotation is an orthogonal matrix, kept as a product of plane rotations so
// that it takes O(n) time and memory.
type rotation []planeRotation

type planeRotation struct {
	i, j     int32
	sin, cos float64
}

// newRotation pairs the coordinates at random and turns each pair, in several
// sweeps. Each sweep doubles the number of coordinates that mix with one.
func newRotation(rng *rand.Rand, n int) rotation {
	sweeps := 12
	if n > 1<<sweeps {
		sweeps = 4 // too large to mix fully, and each sweep costs more than most oracles
	}
	r := make(rotation, 0, sweeps*(n/2))
	for range sweeps {
		order := rng.Perm(n)
		for k := 1; k < n; k += 2 {
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			r = append(r, planeRotation{int32(order[k-1]), int32(order[k]), sin, cos})
		}
	}
	return r
}

func (r rotation) apply(x []float64) {
	for _, p := range r {
		x[p.i], x[p.j] = p.cos*x[p.i]-p.sin*x[p.j], p.sin*x[p.i]+p.cos*x[p.j]
	}
}

func (r rotation) undo(x []float64) {
	for _, p := range slices.Backward(r) {
		x[p.i], x[p.j] = p.cos*x[p.i]+p.sin*x[p.j], p.cos*x[p.j]-p.sin*x[p.i]
	}
}
