package kernel

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// drawLength reaches every remainder and, less often, the border between blocks.
func drawLength(t *rapid.T) int {
	if rapid.IntRange(0, 7).Draw(t, "kind") == 7 {
		return rapid.IntRange(blockLength-9, blockLength+9).Draw(t, "n")
	}
	return rapid.IntRange(0, 2*streamLength).Draw(t, "n")
}

// fenced copies vs to odd alignments between NaNs, which spoil any result that
// reads out of bounds. The function that it returns checks for stray writes.
func fenced(t require.TestingT, vs [][]float64) ([][]float64, func()) {
	fence := slices.Repeat([]float64{math.Float64frombits(0x7ff0_0000_0000_0001)}, 2*lanes) // arithmetic alters it
	inner, tails := make([][]float64, len(vs)), make([][]float64, len(vs))
	for k, v := range vs {
		whole := slices.Concat(fence[:k%lanes], v, fence)[k%lanes:]
		inner[k], tails[k] = whole[:len(v)], whole[len(v):]
	}
	return inner, func() {
		for _, tail := range tails {
			requireSameBits(t, fence, tail)
		}
	}
}

func TestCombine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, count := drawLength(t), rapid.IntRange(0, 40).Draw(t, "rows")
		target := rapid.IntRange(0, count).Draw(t, "dst") // a row, or the vector after them
		v, coef := randomVectors(1, count+1, n), randomVectors(2, 1, count)[0]
		want := make([]float64, n)
		for j, c := range coef {
			floats.AddScaled(want, c, v[j])
		}
		requireReproducible(t, func() []float64 {
			v, checkFences := fenced(t, v)
			var p Pass
			p.Combine(v[target], coef, v[:count]...)
			p.Run()
			checkFences()
			require.LessOrEqual(t, floats.Distance(want, v[target], math.Inf(1)), roundoff(count))
			return v[target]
		}, 0)
	})
}

func TestCombineGivesExactDifference(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		v := randomVectors(1, 3, 203)
		floats.Scale(math.Pi, v[0])
		var p Pass
		p.Combine(v[2], []float64{1, -1}, v[0], v[1])
		p.Run()
		requireSameBits(t, floats.SubTo(make([]float64, 203), v[0], v[1]), v[2])
	})
}

func TestDots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawLength(t)
		rows := randomVectors(1, rapid.IntRange(0, 13).Draw(t, "rows"), n)
		cols := randomVectors(2, rapid.IntRange(0, 9).Draw(t, "cols"), n)
		fencedRows, _ := fenced(t, rows)
		fencedCols, _ := fenced(t, cols)
		requireReproducible(t, func() []float64 {
			var p Pass
			outs, checkFences := fenced(t, randomVectors(3, 2, len(rows)*len(cols)))
			together, alone := outs[0], outs[1]
			p.Dots(together, fencedRows, fencedCols...)
			for k := range alone {
				p.Dots(alone[k:k+1], cols[k/len(rows):][:1], rows[k%len(rows)])
			}
			p.Run()
			checkFences()
			requireSameBits(t, alone, together)
			for k, got := range together {
				require.InDelta(t, floats.Dot(rows[k%len(rows)], cols[k/len(rows)]), got, roundoff(n))
			}
			return together
		}, 0)
	})
}

func TestLoneDot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawLength(t)
		v, _ := fenced(t, randomVectors(1, 2, n))
		requireReproducible(t, func() []float64 {
			var p Pass
			out := make([]float64, 2)
			p.Dot(&out[0], v[0], v[1])
			p.Dot(&out[1], v[1], v[1])
			p.Run()
			require.InDeltaSlice(t, []float64{floats.Dot(v[0], v[1]), floats.Dot(v[1], v[1])}, out, roundoff(n))
			return out
		}, 0)
	})
}

// chain queues operations that depend on each other, calling step after each.
func chain(p *Pass, v [][]float64, out []float64, step func()) {
	p.Dot(&out[0], v[0], v[1])
	step()
	p.Combine(v[0], []float64{0.3, -0.5, 0.1}, v[1], v[0], v[2])
	step()
	p.Copy(v[3], v[0])
	step()
	p.Zero(v[1])
	step()
	p.Combine(v[2], []float64{1, 0.7}, v[1], v[3])
	step()
	p.Dots(out[1:], [][]float64{v[0], v[1], v[2]}, v[3], v[4])
	p.Run()
}

func chainResult(n int, separately bool) []float64 {
	var p Pass
	v, out := randomVectors(1, 5, n), make([]float64, 7)
	chain(&p, v, out, func() {
		if separately {
			p.Run()
		}
	})
	return slices.Concat(append(v, out)...)
}

func TestChainEqualsSeparateRunsOnAnyThreads(t *testing.T) {
	for _, n := range []int{0, 5, 60_001} {
		requireSameBits(t, chainResult(n, true), chainResult(n, false))
		requireReproducible(t, func() []float64 { return chainResult(n, false) }, 1, 5)
	}
}

func TestLongPassVisitsEachIndexOnce(t *testing.T) {
	const n = maxChunks*blockLength + 3 // a chunk has two blocks
	ones, v := slices.Repeat([]float64{1}, n), slices.Repeat([]float64{5}, n)
	var p Pass
	var copied, zeroed, added float64
	p.Copy(v, ones)
	p.Dot(&copied, v, v)
	p.Combine(v, []float64{1, 2}, v, ones)
	p.Dot(&added, v, ones)
	p.Zero(v)
	p.Dot(&zeroed, v, v)
	p.Run()
	assert.Equal(t, []float64{n, 3 * n, 0}, []float64{copied, added, zeroed})
}

func TestQueueCopiesItsArguments(t *testing.T) {
	var p Pass
	dst, coef, rows := []float64{0}, []float64{2}, [][]float64{{3}}
	p.Combine(dst, coef, rows...)
	coef[0], rows[0] = 5, []float64{7}
	p.Run()
	assert.Equal(t, []float64{6}, dst)
}

func TestConcurrentPassesAgreeAndLeaveNoWorker(t *testing.T) {
	const n = 60_000
	want, got := chainResult(n, false), make([][]float64, 8)
	using(active, 4, func() {
		var group sync.WaitGroup
		for k := range got {
			group.Go(func() { got[k] = chainResult(n, k%2 == 0) })
		}
		group.Wait()
	})
	for _, result := range got {
		requireSameBits(t, want, result)
	}
	assert.Eventually(t, func() bool { return crew.workers.Load() == 0 }, time.Minute, time.Millisecond)
}

func TestWarmKernelsDoNotAllocate(t *testing.T) {
	for _, n := range []int{10, 60_000} {
		var p Pass
		v, out := randomVectors(1, 5, n), make([]float64, 7)
		m, w := NewSymmetric(9), randomVectors(2, 2, 9)
		run := func() {
			chain(&p, v, out, func() {})
			var local [9]float64
			m.Update(w[0], w[1])
			m.Mul([][]float64{local[:]}, [][]float64{w[0]})
			Axpy(local[:], Dot(local[:], w[0]), w[1])
		}
		assert.Zero(t, testing.AllocsPerRun(10, run))
	}
}

// AllocsPerRun allows one thread, so this test counts for itself. The runtime
// allocates until its lists of spare goroutines are full; one clean round
// shows that a call does not.
func TestThreadsDoNotAllocate(t *testing.T) {
	var p Pass
	v, out := randomVectors(1, 5, 60_000), make([]float64, 7)
	using(active, 2, func() {
		var before, after runtime.MemStats
		for range 200 {
			runtime.ReadMemStats(&before)
			for range 3 {
				chain(&p, v, out, func() {})
				time.Sleep(3 * linger) // so that each call starts a worker
			}
			runtime.ReadMemStats(&after)
			if after.Mallocs == before.Mallocs {
				break
			}
		}
		assert.Equal(t, before.Mallocs, after.Mallocs)
	})
}
