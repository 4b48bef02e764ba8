package kernel

import (
	"math"
	"slices"
	"sync/atomic"
)

// SubGram holds the inner products of some vectors over a subset of their entries,
// and follows changes of both at a cost in proportion to what has changed. The zero
// value is empty.
type SubGram struct {
	entries []float64 // by slot, row-major
	ids     []uint64  // of the vectors whose rows are current, or zero
	peak    []float64 // the largest diagonal entry since the row was computed
	indices []int

	slots, entered, left []int
	rows, blocks         [][]float64
	masked, dots         []float64
	pass                 Pass
}

const (
	gatherLength = 512 // entries gathered at a time, so that the blocks stay in cache
	// maxShrinkage is how far subtraction may lower a diagonal entry before its row
	// is computed anew.
	maxShrinkage = 1e4
)

// At returns the product of the vectors in two slots.
func (g *SubGram) At(i, j int) float64 { return g.entries[i*len(g.ids)+j] }

// Update makes the products those of the given vectors over the ascending indices. A
// slot may be nil. An ID names the contents of a vector, and zero means unknown.
func (g *SubGram) Update(vectors [][]float64, ids []uint64, indices []int) {
	g.reserve(len(vectors))
	g.slots, g.rows = g.slots[:0], g.rows[:0]
	stale := 0
	for j := range g.ids {
		if j >= len(vectors) || vectors[j] == nil {
			g.ids[j] = 0
			continue
		}
		g.slots, g.rows = append(g.slots, j), append(g.rows, vectors[j])
		if ids[j] == 0 || ids[j] != g.ids[j] {
			g.ids[j], stale = 0, stale+1
		}
	}
	g.compare(indices)
	anew := 2*stale > len(g.slots) || len(g.entered)+len(g.left) >= len(indices)
	if anew {
		clear(g.entries)
		g.add(1, indices)
	} else {
		g.add(1, g.entered)
		g.notePeaks()
		g.add(-1, g.left)
	}
	for _, j := range g.slots {
		if !anew && (g.ids[j] == 0 || g.At(j, j)*maxShrinkage < g.peak[j]) {
			g.computeRow(j, vectors[j])
		} else if anew {
			g.peak[j] = g.At(j, j)
		}
		g.ids[j] = ids[j]
	}
}

func (g *SubGram) reserve(slots int) {
	if slots > len(g.ids) {
		slots = max(slots, 2*len(g.ids))
		g.entries, g.ids, g.peak = make([]float64, slots*slots), make([]uint64, slots), make([]float64, slots)
	}
}

// compare finds the indices that have entered and left, and keeps the new ones.
func (g *SubGram) compare(indices []int) {
	g.entered, g.left = g.entered[:0], g.left[:0]
	old, now := g.indices, indices
	for len(old) > 0 && len(now) > 0 {
		same := 0
		for limit := min(len(old), len(now)); same < limit && old[same] == now[same]; {
			same++
		}
		switch old, now = old[same:], now[same:]; {
		case len(old) == 0 || len(now) == 0:
		case old[0] < now[0]:
			g.left, old = append(g.left, old[0]), old[1:]
		default:
			g.entered, now = append(g.entered, now[0]), now[1:]
		}
	}
	g.left, g.entered = append(g.left, old...), append(g.entered, now...)
	if len(g.entered)+len(g.left) > 0 {
		g.indices = append(g.indices[:0], indices...)
	}
}

func (g *SubGram) notePeaks() {
	for _, j := range g.slots {
		g.peak[j] = max(g.peak[j], g.At(j, j))
	}
}

// add adds sign times the products over some indices.
func (g *SubGram) add(sign float64, indices []int) {
	k := len(g.rows)
	for len(g.blocks) < k {
		g.blocks = append(g.blocks, NewVector(gatherLength))
	}
	g.dots = slices.Grow(g.dots[:0], k*k)[:k*k]
	for chunk := range slices.Chunk(indices, gatherLength) {
		for r, row := range g.rows {
			block := g.blocks[r][:len(chunk)]
			for at, i := range chunk {
				block[at] = row[i]
			}
			g.blocks[r] = block
		}
		g.pass.Dots(g.dots, g.blocks[:k], g.blocks[:k]...)
		g.pass.Run()
		for r, i := range g.slots {
			row, dots := g.entries[i*len(g.ids):], g.dots[r*k:]
			for c, j := range g.slots {
				row[j] += sign * dots[c]
			}
		}
	}
}

// computeRow finds the products of one vector with all.
func (g *SubGram) computeRow(slot int, v []float64) {
	if len(g.masked) != len(v) {
		g.masked = NewVector(len(v))
	}
	var nonzero atomic.Bool
	masked := g.masked
	EachOf(g.indices, func(_ int, indices []int) {
		var bits uint64
		for _, i := range indices {
			bits |= math.Float64bits(v[i]) << 1
		}
		if bits != 0 {
			nonzero.Store(true)
			for _, i := range indices {
				masked[i] = v[i]
			}
		}
	})
	dots := g.dots[:len(g.rows)]
	if clear(dots); nonzero.Load() {
		g.pass.Dots(dots, g.rows, masked)
		g.pass.Zero(masked)
		g.pass.Run()
	}
	for c, j := range g.slots {
		g.entries[slot*len(g.ids)+j], g.entries[j*len(g.ids)+slot] = dots[c], dots[c]
	}
	g.peak[slot] = g.At(slot, slot)
}
