package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// halfBounded returns problems whose minimizer has half of its variables on a bound.
func halfBounded(b *testing.B, n int) []problems.Problem {
	// Every other variable of mifflin2 starts on its bound, and stays there.
	chained, err := problems.New("mifflin2", n)
	require.NoError(b, err)
	chained.Upper = filled(n, math.Inf(1))
	for i := 0; i < n; i += 2 {
		chained.Upper[i] = chained.Start[i]
	}

	// A random half of the variables reach their bounds one by one.
	random := rand.New(rand.NewPCG(1, 2))
	centres, weights := make([]float64, n), make([]float64, n)
	scattered := problems.Problem{Name: "scattered", Start: make([]float64, n), Lower: make([]float64, n)}
	size := 100 / math.Sqrt(float64(n))
	for i := range n {
		centres[i], weights[i], scattered.Start[i] = size*random.NormFloat64(), 1+9*random.Float64(), size*random.Float64()
	}
	scattered.Oracle = bundle.Func(func(x, g []float64) (f float64) {
		for i, v := range x {
			r := v - centres[i]
			f, g[i] = f+weights[i]*r*r+size*math.Abs(r), 2*weights[i]*r+math.Copysign(size, r)
		}
		return f
	})
	return []problems.Problem{chained, scattered}
}

// BenchmarkBounds reports own time with bounds as a multiple of that without. The target is 3.
func BenchmarkBounds(b *testing.B) {
	for _, n := range []int{1e5, 1e6} {
		for _, bounded := range halfBounded(b, n) {
			free := bounded
			free.Lower, free.Upper = nil, nil
			for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.Auto{}, solvers.ProximalBundle{}} {
				b.Run(fmt.Sprintf("problem=%s/method=%T/n=%d", bounded.Name, method, n), func(b *testing.B) {
					var with, without []time.Duration
					for b.Loop() {
						with, without = append(with, ownTime(b, method, bounded, 300)), append(without, ownTime(b, method, free, 300))
					}
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(medianMicroseconds(with), "bounded-µs")
					b.ReportMetric(medianMicroseconds(without), "free-µs")
					b.ReportMetric(medianMicroseconds(with)/medianMicroseconds(without), "ratio")
				})
			}
		}
	}
}
