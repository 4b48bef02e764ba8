package kernel

import (
	"fmt"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// fastest runs the functions in turn and returns the least seconds per call of
// each, which discounts other load on the machine.
func fastest(b *testing.B, work int, fs ...func()) []float64 {
	calls := max(2, 2_000_000/(work+200))
	best := make([]float64, len(fs))
	for k := range best {
		best[k] = math.Inf(1)
	}
	for b.Loop() {
		for k, f := range fs {
			f() // to warm the cache
			start := time.Now()
			for range calls {
				f()
			}
			best[k] = min(best[k], time.Since(start).Seconds()/float64(calls))
		}
	}
	b.ReportMetric(0, "ns/op")
	return best
}

func versusGonum(b *testing.B, work int, ours, gonum func()) {
	seconds := fastest(b, work, ours, gonum)
	b.ReportMetric(1e9*seconds[0], "kernel-ns")
	b.ReportMetric(1e9*seconds[1], "gonum-ns")
	b.ReportMetric(seconds[1]/seconds[0], "speedup")
}

// eachSize runs a benchmark for each size and instruction set.
func eachSize(b *testing.B, sizes []int, benchmark func(b *testing.B, n int)) {
	for _, n := range sizes {
		for _, set := range supported() {
			b.Run(fmt.Sprintf("n=%d/kernels=%s", n, set.name), func(b *testing.B) {
				using(set, 0, func() { benchmark(b, n) })
			})
		}
	}
}

var (
	shortSizes = []int{10, 100, 1000}
	passSizes  = []int{10, 100, 1000, 10_000, 100_000, 1_000_000}
	sink       float64
)

func BenchmarkDot(b *testing.B) {
	eachSize(b, shortSizes, func(b *testing.B, n int) {
		v := randomVectors(1, 2, n)
		versusGonum(b, n, func() { sink = Dot(v[0], v[1]) }, func() { sink = floats.Dot(v[0], v[1]) })
	})
}

func BenchmarkAxpy(b *testing.B) {
	eachSize(b, shortSizes, func(b *testing.B, n int) {
		v := randomVectors(1, 2, n)
		versusGonum(b, n, func() { Axpy(v[0], 0.5, v[1]) }, func() { floats.AddScaled(v[0], 0.5, v[1]) })
	})
}

// BenchmarkDots multiplies 31 rows by 3 columns.
func BenchmarkDots(b *testing.B) {
	eachSize(b, passSizes, func(b *testing.B, n int) {
		var p Pass
		rows, cols, out := randomVectors(1, 31, n), randomVectors(2, 3, n), make([]float64, 93)
		versusGonum(b, 34*n, func() { p.Dots(out, rows, cols...); p.Run() }, func() {
			for k := range out {
				out[k] = floats.Dot(rows[k/3], cols[k%3])
			}
		})
	})
}

// BenchmarkCombine sums 31 rows.
func BenchmarkCombine(b *testing.B) {
	eachSize(b, passSizes, func(b *testing.B, n int) {
		var p Pass
		rows, coef, dst := randomVectors(1, 31, n), randomVectors(2, 1, 31)[0], NewVector(n)
		versusGonum(b, 32*n, func() { p.Combine(dst, coef, rows...); p.Run() }, func() {
			clear(dst)
			for j, row := range rows {
				floats.AddScaled(dst, coef[j], row)
			}
		})
	})
}

// BenchmarkIteration times eight passes that read about 110 vectors, like an
// iteration of a limited memory bundle method.
func BenchmarkIteration(b *testing.B) {
	eachSize(b, passSizes, func(b *testing.B, n int) {
		var p Pass
		v, coef, out := randomVectors(1, 54, n), randomVectors(2, 1, 31)[0], make([]float64, 94)
		pairs, elements := v[:31], v[31:46]
		x, y, d, g, s, u, aggregate, centre := v[46], v[47], v[48], v[49], v[50], v[51], v[52], v[53]
		seconds := fastest(b, 110*n, func() {
			p.Combine(d, coef, pairs...)
			p.Dot(&out[93], d, d)
			p.Run()
			p.Dots(out[:15], elements, d)
			p.Run()
			p.Combine(y, []float64{1, 0.5}, x, d)
			p.Run()
			p.Combine(s, []float64{1, -1}, y, x)
			p.Combine(u, []float64{1, -1}, g, centre)
			p.Run()
			p.Dots(out[:45], elements, s, u, g)
			p.Run()
			p.Dots(out[:93], pairs, s, u, g)
			p.Run()
			p.Combine(aggregate, []float64{0.5, 0.25, 0.25}, aggregate, g, centre)
			p.Run()
			p.Copy(elements[0], g)
			p.Run()
		})
		b.ReportMetric(1e6*seconds[0], "µs")
	})
}

// stream reads a buffer once, each thread a contiguous part.
type stream struct {
	data []float64
	sums [maxThreads]float64
}

func (s *stream) runPiece(k int) {
	size := len(s.data) / len(s.sums)
	part := s.data[k*size:][:size]
	s.sums[k] = Dot(part, part)
}

// BenchmarkBandwidth sets the rates at which Dots and Combine go through 32
// vectors beside a plain read of one buffer of that size, on as many threads.
func BenchmarkBandwidth(b *testing.B) {
	eachSize(b, []int{1000, 100_000, 1_000_000}, func(b *testing.B, n int) {
		var p Pass
		v, coef, out := randomVectors(1, 32, n), randomVectors(2, 1, 31)[0], make([]float64, 87)
		plain := &stream{data: randomVectors(3, 1, 32*n)[0]}
		seconds := fastest(b, 32*n,
			func() { share(plain, len(plain.sums), float64(32*n)) },
			func() { p.Dots(out[:31], v[1:], v[0]); p.Run() },
			func() { p.Dots(out, v[3:], v[:3]...); p.Run() },
			func() { p.Combine(v[0], coef, v[1:]...); p.Run() })
		for k, name := range []string{"stream", "dots1", "dots3", "combine"} {
			b.ReportMetric(float64(8*32*n)/seconds[k]/1e9, name+"-GB/s")
		}
	})
}

// BenchmarkSymmetric times one Update and a Mul of two vectors, against Syr2
// and two calls of Symv.
func BenchmarkSymmetric(b *testing.B) {
	eachSize(b, []int{10, 100, 200, 500, 1000, 2000}, func(b *testing.B, n int) {
		m, v := NewSymmetric(n), randomVectors(1, 6, n)
		dense := blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: make([]float64, n*n)}
		vector := func(k int) blas64.Vector { return blas64.Vector{N: n, Inc: 1, Data: v[k]} }
		versusGonum(b, n*n/2, func() { m.Update(v[0], v[1]); m.Mul(v[4:], v[2:4]) }, func() {
			blas64.Syr2(1, vector(0), vector(1), dense)
			blas64.Symv(1, dense, vector(2), 0, vector(4))
			blas64.Symv(1, dense, vector(3), 0, vector(5))
		})
	})
}
