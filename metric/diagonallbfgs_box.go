package metric

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// diagonalBox is what [DiagonalLBFGS] needs for [Boxed]. With H = diag(1/b), D has the
// compact form H + W·M·Wᵀ, where W = [S, H·U] (Byrd, Nocedal and Schnabel 1994). In
// variables scaled by T = √(H + shift·I), its diagonal part is I, and it is a [lowRank].
type diagonalBox struct {
	lowRank
	pairs, count int // stored in all and in use, as of the form
	shift        float64
	version      uint64

	roots, inverses, ofU []float64   // T, T⁻¹ and H/T
	vectors              [][]float64 // memory for the columns of T⁻¹W
	uhu                  []float64   // UᵀHU
	d, p                 []float64   // scaled
}

// Complete implements [Boxed].
func (m *diagonalLBFGSState) Complete(d, p []float64, held []int, shift float64) {
	b := m.compact(shift)
	m.pass.Multiply(b.d, d, b.inverses)
	m.pass.Multiply(b.p, p, b.roots)
	m.pass.Run()
	b.complete(b.d, b.p, held)
	kernel.EachOf(held, func(_ int, held []int) {
		for _, i := range held {
			p[i], b.p[i] = b.p[i]*b.inverses[i], d[i]
		}
	})
	m.pass.Multiply(d, b.d, b.roots)
	m.pass.Run()
	kernel.EachOf(held, func(_ int, held []int) {
		for _, i := range held {
			d[i] = b.p[i] // exactly as given
		}
	})
}

// compact brings the scaled form up to date.
func (m *diagonalLBFGSState) compact(shift float64) *diagonalBox {
	if m.box == nil {
		vector := m.run.NewVector
		m.box = &diagonalBox{count: -1, roots: vector(), inverses: vector(), ofU: vector(), d: vector(), p: vector()}
		m.box.theta, m.box.middle = 1, m.timesMiddle
	}
	b, k := m.box, m.count
	if b.pairs == m.stored && b.count == k && b.shift == shift {
		return b
	}
	b.pairs, b.count, b.shift, b.version, b.uhu = m.stored, k, shift, b.version+1, resize(b.uhu, k*k)
	kernel.Each(len(b.roots), func(from, to int) {
		for i := from; i < to; i++ {
			root := math.Sqrt(m.diagonal[i] + shift)
			b.roots[i], b.inverses[i] = root, 1/root
		}
	})
	m.pass.Multiply(b.ofU, m.diagonal, b.inverses)
	for len(b.vectors) < 2*k {
		b.vectors = append(b.vectors, m.run.NewVector())
	}
	b.columns, b.stored = b.vectors[:2*k], b.vectors[:2*k]
	for j := range k {
		m.pass.Multiply(b.columns[j], m.s[j], b.inverses)
		m.pass.Multiply(b.columns[k+j], m.u[j], b.ofU)
		if shift != 0 {
			m.pass.Multiply(b.d, m.u[j], m.diagonal)
			m.pass.Dots(b.uhu[j*k:][:k], m.u[:k], b.d)
		}
	}
	if shift == 0 {
		m.pass.Dots(b.uhu, b.columns[k:], b.columns[k:]...)
	}
	b.lengths, b.places, b.ids = resize(b.lengths, 2*k), b.places[:0], b.ids[:0]
	for j, column := range b.columns {
		m.pass.Dot(&b.lengths[j], column, column)
		b.places, b.ids = append(b.places, j), append(b.ids, b.version)
	}
	m.pass.Run()
	for j, square := range b.lengths {
		b.lengths[j] = cmp.Or(math.Sqrt(square), 1)
	}
	return b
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
