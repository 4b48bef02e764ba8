package metric

import (
	"math"
	"slices"
)

// denseBox is what the dense metric keeps for Complete. That factors the block of D
// for the held variables, which would cost O(n³) a call. But a variable that rests on
// its bound has s_i = u_i = 0, so once it has been cut loose from the others its row of
// D stays diagonal, and only the few that have just arrived need the factorization.
type denseBox struct {
	coupled []bool // the variable's row may have entries off the diagonal
	updated bool   // D has been updated, perhaps before there was a list of the coupled
	held    []int  // in the latest call

	linked []int    // the held variables that are coupled
	factor cholesky // of their block
	right  []float64
	given  []float64 // d at the held variables
}

func (m *denseState) Complete(d, p []float64, held []int, shift float64) {
	b := &m.box
	if b.coupled == nil {
		b.coupled = slices.Repeat([]bool{b.updated}, len(p))
	}
	b.held, b.linked, b.given = append(b.held[:0], held...), b.linked[:0], b.given[:0]
	for _, i := range held {
		if b.given = append(b.given, d[i]); b.coupled[i] {
			b.linked, p[i] = append(b.linked, i), 0
		} else {
			p[i] = -d[i] / (m.matrix.At(i, i) + shift)
		}
	}
	if len(b.linked) > 0 {
		m.solveLinked(d, p, shift)
	}
	m.Apply(d, p)
	m.pass.Combine(d, []float64{-1, -shift}, d, p)
	m.pass.Run()
	for k, i := range held {
		d[i] = b.given[k]
	}
}

// solveLinked finds p at the linked variables, where it is zero so far.
func (m *denseState) solveLinked(d, p []float64, shift float64) {
	b := &m.box
	if !b.factor.follow(m.matrix, shift, b.linked) {
		p[b.linked[0]] = math.NaN()
		return
	}
	m.Apply(m.du, p)
	b.right = b.right[:0]
	for _, i := range b.factor.members {
		b.right = append(b.right, -d[i]-m.du[i])
	}
	b.factor.solve(b.right)
	for r, i := range b.factor.members {
		p[i] = b.right[r]
	}
}

// cutLoose makes the rows of D diagonal for the held variables that a serious step
// left at rest. The others keep their block of D⁻¹, and with it their directions.
// It reports whether D has changed.
func (m *denseState) cutLoose(step *Step) (changed bool) {
	for _, i := range m.box.held {
		if m.box.coupled[i] && step.S[i] == 0 && step.U[i] == 0 {
			m.matrix.Eliminate(i)
			m.box.coupled[i], changed = false, true
		}
	}
	return changed
}

// couple notes the rows that the update a·bᵀ + b·aᵀ touches.
func (b *denseBox) couple(a, other []float64) {
	b.updated = true
	for i := range b.coupled {
		b.coupled[i] = b.coupled[i] || a[i] != 0 || other[i] != 0
	}
}
