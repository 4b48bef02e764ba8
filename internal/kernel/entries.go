package kernel

import "math"

// At returns M[i, j].
func (m *Symmetric) At(i, j int) float64 {
	m.settle()
	return m.entries[entryIndex(max(i, j), min(i, j))]
}

// Eliminate replaces the other variables' block by its Schur complement, and zeroes
// row and column i off the diagonal. A positive definite M stays so: each diagonal
// entry gets back what rounding may have taken from it.
func (m *Symmetric) Eliminate(i int) {
	pivot := m.At(i, i)
	for j := range m.n {
		m.a[j] = m.At(i, j)
	}
	m.a[i] = 0
	share := 0x1p-50 * math.Sqrt(float64(m.n))
	for j, entry := range m.a[:m.n] {
		m.b[j] = -entry / pivot / 2
		if entry != 0 {
			m.entries[m.diagonal[j]] *= 1 + share
			m.entries[entryIndex(max(i, j), min(i, j))] = 0
			if i/lanes == j/lanes {
				m.entries[entryIndex(min(i, j), max(i, j))] = 0
			}
		}
	}
	m.pending = true
}

// settle applies the pending update.
func (m *Symmetric) settle() {
	if m.pending {
		m.sweep(1)
	}
}

// entryIndex returns the index in entries of M[i, j], for j in or before the diagonal block of i.
func entryIndex(i, j int) int {
	r := i % tileRows
	return panelStart(i-r) + (j/lanes*tileRows+r)*lanes + j%lanes
}
