package aggregation

import (
	"cmp"
	"slices"
)

const (
	maxIdle = 20 // master problems that a cut outlives without a weight

	entryBytes = 12  // of a sparse vector
	cutBytes   = 200 // besides its entries and products
)

func (g *group) bytes() int {
	sum := 4 * len(g.cuts) * (len(g.cuts) + 1)
	for j := range g.cuts {
		sum += cutBytes + entryBytes*(len(g.cuts[j].index)+len(g.cuts[j].solution.index))
	}
	return sum
}

// product returns the inner product of two cuts.
func (g *group) product(i, j int) float64 { return g.gram[max(i, j)][min(i, j)] }

// store appends a cut, and counts its memory.
func (m *Model) store(g *group, c cut) {
	m.bytes -= g.bytes()
	m.link(g, c)
	m.bytes += g.bytes()
}

// link appends a cut with its products.
func (m *Model) link(g *group, c cut) {
	g.cuts = append(g.cuts, c)
	row := make([]float64, len(g.cuts))
	m.slopes.add(1, c.sparse)
	for j := range row {
		row[j] = g.cuts[j].dot(m.slopes.dense)
	}
	m.slopes.reset()
	g.gram = append(g.gram, row)
}

func (m *Model) remove(g *group, j int) {
	m.bytes -= g.bytes()
	g.cuts, g.gram = slices.Delete(g.cuts, j, j+1), slices.Delete(g.gram, j, j+1)
	for i := j; i < len(g.gram); i++ {
		g.gram[i] = slices.Delete(g.gram[i], j, j+1)
	}
	m.bytes += g.bytes()
}

// retire drops the cuts that have long had no weight.
func (m *Model) retire() {
	for k := range m.groups {
		g := &m.groups[k]
		for j := len(g.cuts) - 1; j >= 0; j-- {
			if g.cuts[j].idle > maxIdle {
				m.remove(g, j)
			}
		}
	}
}

// makeRoom leaves a group at most limit ≥ 1 cuts. Those that have been idle longest go
// first. Then the two lightest are merged, which keeps the aggregate.
func (m *Model) makeRoom(g *group, limit int) {
	lightest := func() cut {
		least := 0
		for j := range g.cuts {
			if a, b := &g.cuts[j], &g.cuts[least]; cmp.Or(cmp.Compare(a.weight, b.weight), b.idle-a.idle) < 0 {
				least = j
			}
		}
		c := g.cuts[least]
		m.remove(g, least)
		return c
	}
	for len(g.cuts) > limit {
		if a := lightest(); a.weight > 0 {
			b := lightest()
			m.store(g, m.combine([]cut{a, b}, a.weight+b.weight))
		}
	}
}

// combine returns the cuts' weighted sum over total, with the weight total.
func (m *Model) combine(cuts []cut, total float64) cut {
	sum := cut{weight: total, solved: true}
	for _, c := range cuts {
		if share := c.weight / total; share > 0 {
			m.slopes.add(share, c.sparse)
			m.solutions.add(share, c.solution)
			sum.value, sum.size, sum.solved = sum.value+share*c.value, sum.size+share*c.size, sum.solved && c.solved
		}
	}
	sum.sparse, sum.solution = m.slopes.take(), m.solutions.take()
	return sum
}

// fit keeps to MaxBytes: by fewer cuts in each group, and when few are left, by fewer groups.
func (m *Model) fit() {
	const fewCuts = 8
	for float64(m.bytes) > cmp.Or(m.MaxBytes, defaultBytes) {
		most := 0
		for _, g := range m.groups {
			most = max(most, len(g.cuts))
		}
		switch {
		case most <= fewCuts && len(m.groups) > 1:
			m.pairGroups()
		case most > 2:
			for k := range m.groups {
				m.shorten(&m.groups[k], most-1-most/fewCuts)
			}
		default:
			return
		}
	}
}

// shorten is makeRoom that spares the newest cut, which may have had no chance of a weight.
func (m *Model) shorten(g *group, limit int) {
	if last := len(g.cuts) - 1; last >= limit {
		newest := g.cuts[last]
		m.remove(g, last)
		m.makeRoom(g, limit-1)
		m.store(g, newest)
	}
}

// pairGroups halves the number of groups. Each keeps its aggregate, and its newest cut.
func (m *Model) pairGroups() {
	old := m.groups
	m.groups, m.width, m.bytes = nil, 2*m.width, 0
	for pair := range slices.Chunk(old, 2) {
		var all, newest []cut
		for _, g := range pair {
			all, newest = append(all, g.cuts...), append(newest, g.cuts[len(g.cuts)-1])
			newest[len(newest)-1].weight = 1
		}
		var g group
		m.store(&g, m.combine(all, 1))
		m.store(&g, m.combine(newest, 1))
		g.cuts[1].weight = 0
		m.groups = append(m.groups, g)
	}
}
