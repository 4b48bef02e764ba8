package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// newPhaseRetrieval is the mean of |(a_iᵀx)² − b_i|.
func newPhaseRetrieval(rng *rand.Rand, n int) Problem {
	rows := normalRows(rng, 4*n+20, n)
	return productRecovery(rng, n, rows, rows)
}

// newBlindDeconvolution is the mean of |(a_iᵀu)(c_iᵀv) − b_i|, where u and v are
// the two halves of x.
func newBlindDeconvolution(rng *rand.Rand, n int) Problem {
	m := 4*n + 20
	return productRecovery(rng, n, normalRows(rng, m, n/2), normalRows(rng, m, n-n/2))
}

// productRecovery recovers a signal from exact products of two measurements,
// one of its head and one of its tail, with the robust L1 loss. The start is
// off by 80% of the signal's length.
func productRecovery(rng *rand.Rand, n int, heads, tails [][]float64) Problem {
	signal, start := normals(rng, n), normals(rng, n)
	floats.Scale(2/floats.Norm(signal, 2), signal)
	floats.AddScaledTo(start, signal, 1.6/floats.Norm(start, 2), start)
	headEnd, tailStart := len(heads[0]), n-len(tails[0])
	products := tabulate(len(heads), func(i int) float64 {
		return floats.Dot(heads[i], signal[:headEnd]) * floats.Dot(tails[i], signal[tailStart:])
	})
	share := 1 / float64(len(products))
	f := func(x, g []float64) float64 {
		sum := 0.0
		for i, product := range products {
			head, tail := floats.Dot(heads[i], x[:headEnd]), floats.Dot(tails[i], x[tailStart:])
			residual := float64(head*tail) - product // rounded as the data was, also with fused multiply-add
			sum += math.Abs(residual)
			floats.AddScaled(g[:headEnd], share*sign(residual)*tail, heads[i])
			floats.AddScaled(g[tailStart:], share*sign(residual)*head, tails[i])
		}
		return share * sum
	}
	return withMinimizer(bundle.Func(f), start, signal)
}
