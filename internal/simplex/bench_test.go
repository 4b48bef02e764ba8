package simplex

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// workload is a full bundle whose oldest element gives way to the next from a
// pool of random vectors. Most elements have weight when n ≥ k.
type workload struct {
	*problem
	pool   *problem
	held   []int // pool index by slot
	next   int
	qp     *QP
	lambda []float64
}

func newWorkload(n, k int) *workload {
	s := source{Rand: rand.New(rand.NewPCG(1, 2)), dimension: n}
	vectors, b := make([][]float64, 4*k+1), make([]float64, 4*k+1)
	for i := range vectors {
		vectors[i], b[i] = s.normal(1), s.Float64()*float64(n)/float64(k)
	}
	w := &workload{problem: newProblem(k), pool: problemOf(vectors, b), held: make([]int, k), qp: New(k)}
	for range k {
		w.replace()
	}
	w.lambda = w.solve(w.qp)
	return w
}

func (w *workload) replace() {
	i, element := w.next%len(w.held), w.next%len(w.pool.b)
	w.next++
	w.held[i], w.used[i], w.b[i] = element, true, w.pool.b[element]
	for j, other := range w.held {
		w.gram[i][j], w.gram[j][i] = w.pool.gram[element][other], w.pool.gram[element][other]
	}
	w.qp.Set(i, w.gram[i])
}

// supportGram returns G on the support, plus 11ᵀ to make it definite.
func (w *workload) supportGram() *mat.SymDense {
	var members []int
	for i, weight := range w.lambda {
		if weight > 0 {
			members = append(members, i)
		}
	}
	g := mat.NewSymDense(len(members), nil)
	for r, i := range members {
		for c, j := range members {
			g.SetSym(r, c, w.gram[i][j]+1)
		}
	}
	return g
}

// BenchmarkSolve times a warm solve after one Set. The ratios compare it with
// the same after an Update, with a cold solve, and with a single factorization
// of the final support by gonum, which a solver without updates would repeat
// at every change of support.
func BenchmarkSolve(b *testing.B) {
	for _, size := range [][2]int{{100, 20}, {100, 100}, {500, 100}, {2000, 100}, {2000, 400}} {
		n, k := size[0], size[1]
		b.Run(fmt.Sprintf("n=%d/slots=%d", n, k), func(b *testing.B) {
			w, updated := newWorkload(n, k), newWorkload(n, k)
			for b.Loop() {
				w.replace()
				w.qp.Solve(w.lambda, w.b)
			}
			warm := b.Elapsed().Seconds() / float64(b.N)
			report := func(unit string, f func()) {
				start, runs := time.Now(), 0
				for ; time.Since(start) < b.Elapsed()/2 || runs == 0; runs++ {
					f()
				}
				b.ReportMetric(time.Since(start).Seconds()/float64(runs)/warm, unit)
			}

			u, v := slices.Clone(w.b), slices.Clone(w.b)
			floats.Scale(1e-4/floats.Max(v), v)
			report("update/warm", func() {
				updated.replace()
				floats.Scale(-1, v)
				updated.qp.Update(u, v)
				updated.qp.Solve(updated.lambda, updated.b)
			})
			report("cold/warm", func() { w.solveCold() })
			g := w.supportGram()
			var cholesky mat.Cholesky
			report("gonum/warm", func() { cholesky.Factorize(g) })
			b.ReportMetric(float64(g.SymmetricDim()), "active")
		})
	}
}

func BenchmarkSmall(b *testing.B) {
	p := problemOf([][]float64{{1, 0}, {0, 1}, {-2, -2}}, []float64{0, 0.1, 0.2})
	gram, lambda := slices.Concat(p.gram...), make([]float64, 3)
	for b.Loop() {
		Small(lambda, gram, p.b)
	}
}
