package solvers_test

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// ownTime returns a method's wall time outside the oracle, per evaluation, on
// the first evaluations of mifflin2.
func ownTime(b *testing.B, method solvers.Method, p problems.Problem, evaluations int) time.Duration {
	var inside time.Duration
	timed := bundle.Func(func(x, g []float64) float64 {
		start := time.Now()
		f, _ := p.Oracle.Evaluate(context.Background(), x, g) // it cannot fail
		inside += time.Since(start)
		return f
	})
	start := time.Now()
	result, err := solvers.Minimize(context.Background(), timed, p.Start, method, solvers.Settings{MaxEvaluations: evaluations, Lower: p.Lower, Upper: p.Upper})
	total := time.Since(start)
	require.NoError(b, err)
	return (total - inside) / time.Duration(result.Evaluations)
}

// baselineTime returns the time outside the oracle of one major iteration of
// gonum's L-BFGS with 15 pairs: the mean of 100 on ½ Σ i·x_i², from all −1.
func baselineTime(b *testing.B, n int) time.Duration {
	var inside time.Duration
	problem := optimize.Problem{
		Func: func(x []float64) (f float64) {
			start := time.Now()
			for i, v := range x {
				f += float64(i+1) * v * v / 2
			}
			inside += time.Since(start)
			return f
		},
		Grad: func(g, x []float64) {
			start := time.Now()
			for i, v := range x {
				g[i] = float64(i+1) * v
			}
			inside += time.Since(start)
		},
	}
	x0 := slices.Repeat([]float64{-1}, n)
	start := time.Now()
	result, err := optimize.Minimize(problem, x0, &optimize.Settings{MajorIterations: 100}, &optimize.LBFGS{Store: 15})
	total := time.Since(start)
	require.NoError(b, err)
	return (total - inside) / time.Duration(result.MajorIterations)
}

// againstBaseline reports the medians of a method's own time and the baseline's,
// measured in turn, and their ratio.
func againstBaseline(b *testing.B, method solvers.Method, n, evaluations int) {
	p, err := problems.New("mifflin2", n)
	require.NoError(b, err)
	var own, baseline []time.Duration
	for b.Loop() {
		own, baseline = append(own, ownTime(b, method, p, evaluations)), append(baseline, baselineTime(b, n))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(medianMicroseconds(own), "own-µs")
	b.ReportMetric(medianMicroseconds(baseline), "baseline-µs")
	b.ReportMetric(medianMicroseconds(own)/medianMicroseconds(baseline), "ratio")
}

func medianMicroseconds(times []time.Duration) float64 {
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1e6
}

// BenchmarkOwnTime sets InexactLMBM and Auto against the baseline.
func BenchmarkOwnTime(b *testing.B) {
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.Auto{}} {
		for _, n := range []int{10, 100, 1e3, 1e5, 1e6} {
			b.Run(fmt.Sprintf("%T/n=%d", method, n), func(b *testing.B) { againstBaseline(b, method, n, 300) })
		}
	}
}

// BenchmarkTimeToAccuracy runs each problem of the large set until its error is 1e-3, for
// 10,000 evaluations at most. Times include the oracle. The median and the total count a
// run that fails at its full length.
func BenchmarkTimeToAccuracy(b *testing.B) {
	set, err := problems.Set("large")
	require.NoError(b, err)
	for _, method := range []solvers.Method{solvers.Auto{}, solvers.Adam{}} {
		b.Run(fmt.Sprintf("%T", method), func(b *testing.B) {
			var times []time.Duration
			var total time.Duration
			solved := 0.0
			for b.Loop() {
				times, total, solved = nil, 0, 0
				for _, p := range set {
					elapsed, reached := timeToAccuracy(b, method, p)
					if times, total = append(times, elapsed), total+elapsed; reached {
						solved++
					}
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(solved, "solved")
			b.ReportMetric(medianMicroseconds(times)/1e3, "median-ms")
			b.ReportMetric(total.Seconds(), "total-s")
		})
	}
}

func timeToAccuracy(b *testing.B, method solvers.Method, p problems.Problem) (elapsed time.Duration, reached bool) {
	ctx, cancel := context.WithCancel(b.Context())
	defer cancel()
	watched := bundle.Func(func(x, g []float64) float64 {
		f, _ := p.Oracle.Evaluate(context.Background(), x, g) // it cannot fail
		if p.RelativeError(f) <= 1e-3 {
			cancel()
		}
		return f
	})
	start := time.Now()
	_, err := solvers.Minimize(ctx, watched, p.Start, method, solvers.Settings{MaxEvaluations: 10_000})
	if elapsed, reached = time.Since(start), ctx.Err() != nil; !reached {
		require.NoError(b, err)
	}
	return elapsed, reached
}

// BenchmarkFixedMemory is the setting in which to compare with the Fortran LMBM:
// 7 pairs and 20 elements.
func BenchmarkFixedMemory(b *testing.B) {
	method := solvers.InexactLMBM{Metric: metric.LMBM{Pairs: 7, MaxPairs: 7}, Elements: 20}
	for _, n := range []int{10, 100, 1e3, 1e5, 1e6} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) { againstBaseline(b, method, n, 300) })
	}
}

// BenchmarkHeavyParts does the same for the dense metric and the simplex QP.
func BenchmarkHeavyParts(b *testing.B) {
	for _, n := range []int{100, 500, 1000, 2000} {
		b.Run(fmt.Sprint("dense/n=", n), func(b *testing.B) { againstBaseline(b, solvers.InexactLMBM{Metric: metric.Dense{}}, n, 1000) })
		b.Run(fmt.Sprint("proximal/n=", n), func(b *testing.B) { againstBaseline(b, solvers.ProximalBundle{}, n, 1000) })
	}
}

// BenchmarkScaling reports InexactLMBM's own time, and all the memory that it
// allocates, per variable. Both are constant if growth is linear.
func BenchmarkScaling(b *testing.B) {
	for _, n := range []int{1e5, 1e6, 3e6, 1e7} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			p, err := problems.New("mifflin2", n)
			require.NoError(b, err)
			var before, after runtime.MemStats
			var own []time.Duration
			for b.Loop() {
				runtime.ReadMemStats(&before)
				own = append(own, ownTime(b, solvers.InexactLMBM{}, p, 300))
				runtime.ReadMemStats(&after)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(medianMicroseconds(own)*1e3/float64(n), "own-ns/variable")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(n), "B/variable")
		})
	}
}

// BenchmarkPaperSet reports the time of a method over the paper's 100 problems,
// oracles included, as a multiple of its baseline's. Each run takes one thread
// at these sizes, so wall time is CPU time.
func BenchmarkPaperSet(b *testing.B) {
	set := problems.Paper()
	seconds := func(method solvers.Method) float64 {
		start := time.Now()
		for _, p := range set {
			_, err := solvers.Minimize(context.Background(), p.Oracle, p.Start, method, solvers.Settings{})
			require.NoError(b, err)
		}
		return time.Since(start).Seconds()
	}
	for _, pair := range [][2]solvers.Method{{solvers.Auto{}, solvers.InexactLMBM{}}, {solvers.ProximalBundle{}, solvers.LMBM{}}} {
		b.Run(fmt.Sprintf("%T/%T", pair[0], pair[1]), func(b *testing.B) {
			var own, baseline float64
			for b.Loop() {
				own, baseline = seconds(pair[0]), seconds(pair[1])
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(own, "s")
			b.ReportMetric(baseline, "baseline-s")
			b.ReportMetric(own/baseline, "ratio")
		})
	}
}
