package metric

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// diagonalBox is what [DiagonalLBFGS] needs for [Boxed]. With H = diag(1/b) it takes D in
// the compact form H + W·M·Wᵀ, where W = [S, H·U] (Byrd, Nocedal and Schnabel 1994). A
// held variable whose row of W is zero is solved for by itself. The others are coupled,
// and their block of D goes to a [lowRank], scaled so that its diagonal part is I.
type diagonalBox struct {
	pairs   int       // stored in all, as of the next two fields
	touched []int     // for each variable, the number of the last pair that is not zero there
	uhu     []float64 // UᵀHU

	given, scratch []float64 // given is d at the held variables
	z, c           []float64 // Wᵀp and M·Wᵀp

	coupled, all []int // all counts from 0
	block        lowRank
	roots, d, p  []float64 // √(H + shift·I) at the coupled variables, and their scaled d and p
	columns      [][]float64
}

// Complete implements [Boxed], in about the time of one product with D.
func (m *diagonalLBFGSState) Complete(d, p []float64, held []int, shift float64) {
	b, k, h := m.followPairs(), m.count, m.diagonal
	b.coupled = b.coupled[:0]
	for at, i := range held {
		if b.given[at], p[i] = d[i], -d[i]/(h[i]+shift); k > 0 && b.touched[i] > m.stored-k {
			b.coupled, p[i] = append(b.coupled, i), 0
		}
	}
	b.z, b.c = resize(b.z, 2*k), resize(b.c, 2*k)
	multiply(b.scratch, h, p)
	m.pass.Dots(b.z[:k], m.s[:k], p)
	m.pass.Dots(b.z[k:], m.u[:k], b.scratch)
	m.pass.Run()
	if m.timesMiddle(b.c, b.z); len(b.coupled) > 0 {
		m.solveCoupled(d, p, shift)
	}

	copy(m.b, b.c[k:])
	m.combine(b.scratch, m.u[:k], p)
	m.pass.Run()
	multiply(b.scratch, h, b.scratch)
	m.rows = append(append(m.rows[:0], m.s[:k]...), b.scratch)
	if b.c = append(b.c[:k], 1); shift != 0 {
		m.rows, b.c = append(m.rows, p), append(b.c, shift)
	}
	floats.Scale(-1, b.c)
	m.pass.Combine(d, b.c, m.rows...)
	m.pass.Run()
	kernel.EachOf(held, func(first int, held []int) {
		for at, i := range held {
			d[i] = b.given[first+at]
		}
	})
}

func multiply(dst, a, b []float64) {
	kernel.Each(len(dst), func(from, to int) { floats.MulTo(dst[from:to], a[from:to], b[from:to]) })
}

// followPairs takes in the pairs stored since the last call.
func (m *diagonalLBFGSState) followPairs() *diagonalBox {
	if m.box == nil {
		m.box = &diagonalBox{touched: make([]int, m.run.Dim), given: m.run.NewVector(), scratch: m.run.NewVector()}
		m.box.block = lowRank{theta: 1, middle: m.timesMiddle}
	}
	b, k := m.box, m.count
	if b.pairs == m.stored {
		return b
	}
	for j := min(m.stored-b.pairs, k) - 1; j >= 0; j-- {
		kernel.Each(len(b.touched), func(from, to int) {
			u, touched, number := m.u[j][from:to], b.touched[from:to], m.stored-j
			for i, s := range m.s[j][from:to] {
				last := touched[i]
				if (math.Float64bits(s)|math.Float64bits(u[i]))<<1 != 0 {
					last = number
				}
				touched[i] = last
			}
		})
	}
	b.pairs, b.uhu = m.stored, resize(b.uhu, k*k)
	m.weighPairs(b.uhu)
	return b
}

// weighPairs sets dst = UᵀHU, from pieces short enough to stay in cache.
func (m *diagonalLBFGSState) weighPairs(dst []float64) {
	const piece = 1024
	k, n := m.count, m.run.Dim
	plain, weighted, sums := make([][]float64, k), make([][]float64, k), make([]float64, k*k)
	m.box.d = resize(m.box.d, k*min(piece, n))
	clear(dst)
	for from := 0; from < n; from += piece {
		length := min(piece, n-from)
		for j, u := range m.u[:k] {
			plain[j] = u[from:][:length]
			weighted[j] = floats.MulTo(m.box.d[j*length:][:length], plain[j], m.diagonal[from:][:length])
		}
		m.pass.Dots(sums, plain, weighted...)
		m.pass.Run()
		floats.Add(dst, sums)
	}
}

// timesMiddle sets c = M·z, by the two-loop recursion on inner products.
func (m *diagonalLBFGSState) timesMiddle(c, z []float64) {
	k := m.count
	ofS, ofU := c[:k], c[k:]
	for i := range k {
		ofU[i] = -(z[i] + floats.Dot(m.su[i][:i], ofU[:i])) / m.su[i][i]
	}
	for i := k - 1; i >= 0; i-- {
		sum := z[k+i] + floats.Dot(m.box.uhu[i*k:][:k], ofU)
		for older := i + 1; older < k; older++ {
			sum += m.su[older][i] * ofS[older]
		}
		ofS[i] = -ofU[i] - sum/m.su[i][i]
	}
}

// solveCoupled finds p at the coupled variables, where it is zero so far, and corrects c.
func (m *diagonalLBFGSState) solveCoupled(d, p []float64, shift float64) {
	b, k, size := m.box, m.count, len(m.box.coupled)
	w := &b.block
	b.roots, b.d, b.p = resize(b.roots, size), resize(b.d, size), resize(b.p, size)
	for r, i := range b.coupled {
		b.roots[r] = math.Sqrt(m.diagonal[i] + shift)
		b.d[r], b.p[r] = d[i]/b.roots[r], m.diagonal[i]/b.roots[r]
	}
	for len(b.columns) < 2*k {
		b.columns = append(b.columns, nil)
	}
	for j := range k {
		s, u := resize(b.columns[j], size), resize(b.columns[k+j], size)
		for r, i := range b.coupled {
			s[r], u[r] = m.s[j][i]/b.roots[r], m.u[j][i]*b.p[r]
		}
		b.columns[j], b.columns[k+j] = s, u
	}
	w.columns, w.stored, w.places, w.lengths = b.columns[:2*k], b.columns[:2*k], w.places[:0], w.lengths[:0]
	w.ids = slices.Grow(w.ids[:0], 2*k)[:2*k] // all zero, as the columns are new
	for j, column := range w.columns {
		kernel.Axpy(b.d, b.c[j], column)
		w.places, w.lengths = append(w.places, j), append(w.lengths, cmp.Or(math.Sqrt(kernel.Dot(column, column)), 1))
	}
	for len(b.all) < size {
		b.all = append(b.all, len(b.all))
	}
	w.complete(b.d, b.p, b.all[:size])

	for j, column := range w.columns {
		b.z[j] += kernel.Dot(column, b.p)
	}
	m.timesMiddle(b.c, b.z)
	for r, i := range b.coupled {
		p[i] = b.p[r] / b.roots[r]
	}
}
