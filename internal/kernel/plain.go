package kernel

import "slices"

// NewVector returns a zeroed vector of length n.
func NewVector(n int) []float64 { return make([]float64, n) }

// Pass queues operations on vectors of one length.
type Pass struct{ ops []func() }

// Combine queues dst = Σ coef[j]·rows[j].
func (p *Pass) Combine(dst, coef []float64, rows ...[]float64) {
	check(len(coef), len(rows))
	c, r := slices.Clone(coef), slices.Clone(rows)
	for _, row := range r {
		check(len(row), len(dst))
	}
	p.ops = append(p.ops, func() {
		for i := range dst {
			sum := 0.0
			for j, row := range r {
				sum += c[j] * row[i]
			}
			dst[i] = sum
		}
	})
}

// Dots queues out[c*len(rows)+r] = rows[r]·cols[c].
func (p *Pass) Dots(out []float64, rows [][]float64, cols ...[]float64) {
	check(len(out), len(rows)*len(cols))
	for c, col := range cols {
		for r, row := range rows {
			p.Dot(&out[c*len(rows)+r], row, col)
		}
	}
}

// Dot queues *out = a·b.
func (p *Pass) Dot(out *float64, a, b []float64) {
	p.ops = append(p.ops, func() { *out = Dot(a, b) })
}

// Copy queues dst = src.
func (p *Pass) Copy(dst, src []float64) {
	check(len(dst), len(src))
	p.ops = append(p.ops, func() { copy(dst, src) })
}

// Zero queues dst = 0.
func (p *Pass) Zero(dst []float64) { p.ops = append(p.ops, func() { clear(dst) }) }

// Run executes the queue and empties it.
func (p *Pass) Run() {
	for _, op := range p.ops {
		op()
	}
	p.ops = p.ops[:0]
}

// Dot returns a·b.
func Dot(a, b []float64) float64 {
	check(len(a), len(b))
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// Axpy adds a·x to y.
func Axpy(y []float64, a float64, x []float64) {
	check(len(y), len(x))
	for i, v := range x {
		y[i] += a * v
	}
}

// Symmetric is a dense symmetric matrix.
type Symmetric struct{ rows [][]float64 }

// NewSymmetric returns the zero matrix of order n.
func NewSymmetric(n int) *Symmetric {
	m := &Symmetric{rows: make([][]float64, n)}
	for i := range m.rows {
		m.rows[i] = make([]float64, i+1)
	}
	return m
}

// SymmetricBytes returns the memory that NewSymmetric(n) takes.
func SymmetricBytes(n int) float64 { return 4 * float64(n) * (float64(n) + 7) }

// SetIdentity sets M = scale·I.
func (m *Symmetric) SetIdentity(scale float64) {
	for i, row := range m.rows {
		clear(row)
		row[i] = scale
	}
}

// Update adds a·bᵀ + b·aᵀ to M.
func (m *Symmetric) Update(a, b []float64) {
	for i, row := range m.rows {
		Axpy(row, a[i], b[:i+1])
		Axpy(row, b[i], a[:i+1])
	}
}

// Mul sets dst[k] = M·src[k].
func (m *Symmetric) Mul(dst, src [][]float64) {
	for k, x := range src {
		for i, row := range m.rows {
			dst[k][i] = Dot(row, x[:i+1])
			Axpy(dst[k][:i], x[i], row[:i])
		}
	}
}

// Trace returns the sum of the diagonal.
func (m *Symmetric) Trace() float64 {
	sum := 0.0
	for i, row := range m.rows {
		sum += row[i]
	}
	return sum
}

func check(got, want int) {
	if got != want {
		panic("kernel: length mismatch")
	}
}
