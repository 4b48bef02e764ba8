package solvers_test

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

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
// measured in turn, and their ratio. It also reports all the memory that a run allocates.
func againstBaseline(b *testing.B, method solvers.Method, n, evaluations int) {
	p, err := problems.New("mifflin2", n)
	require.NoError(b, err)
	var own, baseline []time.Duration
	var before, after runtime.MemStats
	for b.Loop() {
		runtime.ReadMemStats(&before)
		own = append(own, ownTime(b, method, p, evaluations))
		runtime.ReadMemStats(&after)
		baseline = append(baseline, baselineTime(b, n))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(n), "B/variable")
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
			b.Run(fmt.Sprintf("method=%T/n=%d", method, n), func(b *testing.B) { againstBaseline(b, method, n, 300) })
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
		b.Run(fmt.Sprintf("method=%T", method), func(b *testing.B) {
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
		b.Run(fmt.Sprintf("n=%d/part=Dense", n), func(b *testing.B) { againstBaseline(b, solvers.InexactLMBM{Metric: metric.Dense{}}, n, 1000) })
		b.Run(fmt.Sprintf("n=%d/part=QP", n), func(b *testing.B) { againstBaseline(b, solvers.ProximalBundle{}, n, 1000) })
	}
}

// wholeRuns reports the time of a method over a set, oracles included: the total, which the
// largest problems decide, and the geometric mean. With -cpu 1 that is CPU time.
func wholeRuns(b *testing.B, set, name string, method func(n int) solvers.Method) {
	b.Run(fmt.Sprintf("set=%s/method=%s", set, name), func(b *testing.B) {
		list, err := problems.Set(set)
		require.NoError(b, err)
		var seconds []float64
		for b.Loop() {
			for _, p := range list {
				start := time.Now()
				_, err := solvers.Minimize(b.Context(), p.Oracle, p.Start, method(p.Dim()), solvers.Settings{Lower: p.Lower, Upper: p.Upper})
				seconds = append(seconds, time.Since(start).Seconds())
				require.NoError(b, err)
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(floats.Sum(seconds)/float64(b.N), "total-s")
		b.ReportMetric(1e3*stat.GeometricMean(seconds, nil), "mean-ms")
	})
}

func BenchmarkWholeRuns(b *testing.B) {
	on := func(set string, methods ...solvers.Method) {
		for _, method := range methods {
			wholeRuns(b, set, fmt.Sprintf("%T", method), func(int) solvers.Method { return method })
		}
	}
	on("paper", solvers.InexactLMBM{}, solvers.LMBM{}, solvers.ProximalBundle{}, solvers.Auto{})
	on("bounded", solvers.ProximalBundle{}, solvers.InexactLMBM{}, solvers.Auto{})
}

func BenchmarkPaperMethods(b *testing.B) {
	wholeRuns(b, "paper", "PaperInexactLMBM", func(n int) solvers.Method { return solvers.PaperInexactLMBM(n) })
	wholeRuns(b, "paper", "PaperLMBM", func(n int) solvers.Method { return solvers.PaperLMBM(n) })
	wholeRuns(b, "paper", "PaperProximalBundle", func(n int) solvers.Method { return solvers.PaperProximalBundle(n) })
}
