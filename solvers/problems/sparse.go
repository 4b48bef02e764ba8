package problems

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sparseLimit is the largest size of a family with tens of entries a variable.
const sparseLimit = 1 << 24

// entry is a nonzero of a sparse row.
type entry struct {
	column int
	value  float64
}

type sparseRow []entry

func (r sparseRow) dot(x []float64) float64 {
	sum := 0.0
	for _, e := range r {
		sum += e.value * x[e.column]
	}
	return sum
}

// addTo adds factor·r to g.
func (r sparseRow) addTo(g []float64, factor float64) {
	for _, e := range r {
		g[e.column] += factor * e.value
	}
}

func (r sparseRow) scale(factor float64) {
	for k := range r {
		r[k].value *= factor
	}
}

func (r sparseRow) has(column int) bool {
	return slices.ContainsFunc(r, func(e entry) bool { return e.column == column })
}

// fill adds entries in distinct columns until the row has the given length.
func (r sparseRow) fill(length int, draw func() entry) sparseRow {
	for len(r) < length {
		if e := draw(); !r.has(e.column) {
			r = append(r, e)
		}
	}
	return r
}

// sparseRows is a sparse matrix, which gonum does not have.
type sparseRows []sparseRow

func (a sparseRows) times(x []float64) []float64 {
	return tabulate(len(a), func(i int) float64 { return a[i].dot(x) })
}

// combine returns Σ weights_i·a_i, which has n entries.
func (a sparseRows) combine(weights []float64, n int) []float64 {
	sum := make([]float64, n)
	for i, row := range a {
		row.addTo(sum, weights[i])
	}
	return sum
}

func (a sparseRows) scaleColumns(factors []float64) {
	for _, row := range a {
		for k, e := range row {
			row[k].value *= factors[e.column]
		}
	}
}

// frequentColumn draws one of n columns by Zipf's law, as words occur in text.
func frequentColumn(rng *rand.Rand, n int) int {
	const head = 10 // so many columns are about equally frequent
	return min(n-1, int(head*math.Pow(1+float64(n)/head, rng.Float64())-head))
}

// sparseData returns m rows of about perRow entries. Every column occurs, in
// turn, and the other entries follow Zipf's law. Row i has column i mod n.
func sparseData(rng *rand.Rand, m, n, perRow int, value func() float64) sparseRows {
	rows := make(sparseRows, m)
	for i := range rows {
		row := make(sparseRow, 0, perRow)
		for j := i % n; j < n; j += m {
			row = append(row, entry{j, value()})
		}
		rows[i] = row.fill(min(n, perRow), func() entry { return entry{frequentColumn(rng, n), value()} })
	}
	return rows
}

// sparseModel is Σ loss(a_iᵀx − b_i) + cᵀx + l1·‖x‖₁ + ½·l2·‖x − centre‖². A nil
// c or centre is zero.
type sparseModel struct {
	rows           sparseRows
	offsets        []float64
	loss           func(residual float64) (value, slope float64)
	linear, centre []float64
	l1, l2         float64
}

func (m *sparseModel) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	f := 0.0
	if m.l2 != 0 {
		copy(g, x)
		if m.centre != nil {
			floats.Sub(g, m.centre)
		}
		f = m.l2 * floats.Dot(g, g) / 2
		floats.Scale(m.l2, g)
	}
	if m.l1 != 0 {
		f += m.l1 * floats.Norm(x, 1)
		for j, v := range x {
			g[j] += m.l1 * sign(v)
		}
	}
	if m.linear != nil {
		f += floats.Dot(m.linear, x)
		floats.Add(g, m.linear)
	}
	for i, row := range m.rows {
		value, slope := m.loss(row.dot(x) - m.offsets[i])
		f += value
		if slope != 0 {
			row.addTo(g, slope)
		}
	}
	return f, nil
}

// setResiduals sets the offsets so that the residuals at x are the given ones.
func (m *sparseModel) setResiduals(x, residuals []float64) {
	m.offsets = m.rows.times(x)
	floats.Sub(m.offsets, residuals)
}
