package metric

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/param"
)

// DiagonalLBFGS is L-BFGS over diag(1/b) in place of ϑI. Each serious step with
// positive curvature gives b the diagonal of the BFGS update (Gilbert and
// Lemaréchal 1989), which is never rescaled:
//
//	b_i ← b_i + u_i²/sᵀu − (b_i·s_i)²/Σ b_j·s_j².
//
// Among thousands of kinks every step crosses some, and ϑ = sᵀu/uᵀu collapses.
// Here only the variables that meet kinks slow down. Null steps leave D alone.
type DiagonalLBFGS struct {
	Pairs int     // pairs stored; default 7
	Scale float64 // D = Scale·I at the start, which had better be too large; default 1
}

// leastKept is the share of b_i that an update must leave, as it can cancel.
const leastKept = 1e-3

// Start implements [Metric].
func (c DiagonalLBFGS) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.DiagonalLBFGS")
	c.Pairs = fields.Int("Pairs", c.Pairs, 7, 1, maxPairs)
	c.Scale = fields.Positive("Scale", c.Scale, 1)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	m := &diagonalLBFGSState{DiagonalLBFGS: c, run: run, curvature: run.NewVector(), diagonal: run.NewVector(), su: square(c.Pairs)}
	m.a, m.b = make([]float64, c.Pairs), make([]float64, c.Pairs+1)
	for range c.Pairs {
		m.s, m.u = append(m.s, run.NewVector()), append(m.u, run.NewVector())
	}
	return m, nil
}

type diagonalLBFGSState struct {
	DiagonalLBFGS
	run                 bundle.Run
	curvature, diagonal []float64   // b and 1/b
	s, u                [][]float64 // newest first
	su                  [][]float64 // su[i][j] = s_iᵀu_j, for j ≤ i
	count, stored       int         // pairs in use, and in all
	changed             bool
	box                 *diagonalBox // nil until there are bounds

	pass         kernel.Pass
	rows, q      [][]float64
	a, b, shares []float64
}

func (m *diagonalLBFGSState) Reset([]float64) {
	m.count = 0
	for i := range m.diagonal {
		m.diagonal[i], m.curvature[i] = m.Scale, 1/m.Scale
	}
}

// reduce is the first loop of the two-loop recursion, with the stored sᵀu in place of
// a pass for each pair. It turns a from Sᵀv into the shares a_i, and queues
// q = v − Σ a_i·u_i.
func (m *diagonalLBFGSState) reduce(q, a, v []float64) {
	for i := range a {
		a[i] = (a[i] + kernel.Dot(m.su[i][:i], m.b[:i])) / m.su[i][i]
		m.b[i] = -a[i]
	}
	m.combine(q, m.u[:m.count], v)
}

func (m *diagonalLBFGSState) Apply(dst, v []float64) {
	m.queueProduct(dst, v)
	m.pass.Run()
}

// queueProduct leaves the last pass of dst = D·v in the queue.
func (m *diagonalLBFGSState) queueProduct(dst, v []float64) {
	k := m.count
	s, u, a, b := m.s[:k], m.u[:k], m.a[:k], m.b[:k]
	m.pass.Dots(a, s, v)
	m.pass.Run()
	m.reduce(dst, a, v)
	m.pass.Multiply(dst, dst, m.diagonal)
	m.pass.Dots(b, u, dst)
	m.pass.Run()
	for i := k - 1; i >= 0; i-- {
		for older := i + 1; older < k; older++ {
			b[i] += m.su[older][i] * b[older]
		}
		b[i] = a[i] - b[i]/m.su[i][i]
	}
	m.combine(dst, s, dst)
}

func (m *diagonalLBFGSState) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	m.queueProduct(dst, e.Slope)
	m.pass.Combine(dst, []float64{scale}, dst)
	m.pass.Dot(&m.b[0], dst, e.Slope)
	m.pass.Run()
	return m.b[0]
}

// Gram needs only the first loop: vᵀDv = qᵀdiag(1/b)q + Σ a_i²·s_iᵀu_i.
func (m *diagonalLBFGSState) Gram(dst []float64, elements []*bundle.Element) {
	k, pairs := len(elements), m.count
	for len(m.q) <= k {
		m.q = append(m.q, m.run.NewVector())
	}
	m.rows, m.shares = appendSlopes(m.rows[:0], elements), resize(m.shares, k*pairs)
	m.pass.Dots(m.shares, m.s[:pairs], m.rows...)
	m.pass.Run()
	for j, e := range elements {
		m.reduce(m.q[j], m.shares[j*pairs:][:pairs], e.Slope)
		m.pass.Multiply(m.q[k], m.q[j], m.diagonal)
		m.pass.Dots(dst[j*k:j*k+j+1], m.q[:j+1], m.q[k])
	}
	m.pass.Run()
	for j := range k {
		for i := range j + 1 {
			for pair := range pairs {
				dst[j*k+i] += m.shares[i*pairs+pair] * m.su[pair][pair] * m.shares[j*pairs+pair]
			}
			dst[i*k+j] = dst[j*k+i]
		}
	}
}

// combine queues dst = v + Σ b_i·rows_i.
func (m *diagonalLBFGSState) combine(dst []float64, rows [][]float64, v []float64) {
	m.rows, m.b[len(rows)] = append(append(m.rows[:0], rows...), v), 1
	m.pass.Combine(dst, m.b[:len(m.rows)], m.rows...)
}

func (m *diagonalLBFGSState) Update(step *Step) {
	if m.changed = step.Serious() && step.Curved(); m.changed {
		m.learnDiagonal(step)
		m.store(step)
	}
}

func (m *diagonalLBFGSState) LastChange() (Change, bool) { return Change{Scale: 1}, !m.changed }

// learnDiagonal leaves the update of b in the queue.
func (m *diagonalLBFGSState) learnDiagonal(step *Step) {
	bs, energy := m.diagonal, &m.b[0] // both are free until the update
	m.pass.Multiply(bs, m.curvature, step.S)
	m.pass.Dot(energy, bs, step.S)
	m.pass.Run()
	m.pass.Secant(m.curvature, m.diagonal, step.S, step.U, 1/step.SU, 1 / *energy, leastKept)
}

// store makes the step's pair the newest.
func (m *diagonalLBFGSState) store(step *Step) {
	m.count, m.stored = min(m.count+1, m.Pairs), m.stored+1
	k := m.count
	for _, list := range [...][][]float64{m.s, m.u, m.su} {
		last := list[k-1]
		copy(list[1:k], list)
		list[0] = last
	}
	m.pass.Copy(m.s[0], step.S)
	m.pass.Copy(m.u[0], step.U)
	m.pass.Dots(m.a[:k], m.s[:k], step.U)
	m.pass.Run()
	for i, row := range m.su[:k] {
		copy(row[1:], row)
		row[0] = m.a[i]
	}
}
