package aggregation

import (
	"cmp"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/split"
)

// Model is the cutting-plane model of a convex function, for a method of your own:
//
//	m(y) = Linear·y + Σ over the terms of the largest of the term's cuts at y.
//
// A function that is no sum is one term. The zero value is empty, and serves one run.
// When a limit is reached it merges cuts, so that it stays below f and keeps the latest
// solution of [Model.Prox].
type Model struct {
	// Groups is the most models; neighbouring terms beyond it share one. Default 65,536.
	Groups int
	// Cuts is the most cuts of one model, at least 2; default 100.
	Cuts int
	// MaxBytes bounds the memory of the cuts, unless two for the whole of f exceed it.
	// Terms are grouped further if they must be. Default 256 MiB.
	MaxBytes float64

	terms, width int // a group holds width terms
	groups       []group
	linear       []float64
	anchor       []float64 // the point at which the cuts' values hold
	offset       []float64 // a point less the anchor
	slopes       accumulator
	solutions    accumulator
	owned        [][]int32 // by term, its entries of a primal solution
	whole        split.Terms
	bytes        int
	shortfall    float64 // f − m at the latest point, before its cuts
	master
}

const defaultGroups, defaultCuts, defaultBytes = 1 << 16, 100, 256 << 20

// group is the model of some neighbouring terms.
type group struct {
	cuts []cut
	gram [][]float64 // row j holds the products of cut j with the cuts up to it
	live []int       // the cuts among which the master problem moves weight
}

// cut is an affine function below a group's terms.
type cut struct {
	sparse
	value    float64 // at the anchor
	size     float64 // of the numbers behind value, which bounds its rounding error
	solution sparse
	solved   bool // the solution is known

	weight, earlier float64 // now, and after the sweep before
	idle            int     // master problems in which it has had no weight
}

// Add takes in the value f and the subgradient g at x.
func (m *Model) Add(x []float64, f float64, g []float64) {
	m.whole.Reset()
	m.whole.X = x
	m.whole.Append(f, g)
	m.AddTerms((*bundle.Terms)(&m.whole))
}

// AddTerms takes in an evaluation of a sum. One with another number of terms or
// variables starts a new model.
//
// A cut that lies above its term at the new point is lowered. The result is the largest
// such excess, as a share of the size of the numbers: at most rounding if the terms are convex.
func (m *Model) AddTerms(t *bundle.Terms) (excess float64) {
	if len(t.Values) != m.terms || len(t.X) != len(m.anchor) {
		m.start(t)
	}
	clear(m.linear[copy(m.linear, t.Linear):])
	m.listOwners(t)
	m.shortfall = 0
	for i, x := range t.X {
		m.offset[i] = x - m.anchor[i]
	}
	for k := range m.groups {
		excess = max(excess, m.offer(&m.groups[k], m.collect(t, k)))
	}
	m.fit()
	return excess
}

func (m *Model) start(t *bundle.Terms) {
	n := len(t.X)
	m.terms, m.bytes, m.owned = len(t.Values), 0, nil
	m.width = max(ceilDiv(m.terms, max(cmp.Or(m.Groups, defaultGroups), 1)), 1)
	m.groups = make([]group, ceilDiv(m.terms, m.width))
	m.anchor, m.linear, m.offset = slices.Clone(t.X), make([]float64, n), make([]float64, n)
	m.slopes, m.master = newAccumulator(n), newMaster(n)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (m *Model) listOwners(t *bundle.Terms) {
	if m.owned != nil || len(t.Primal) == 0 {
		return
	}
	m.owned, m.solutions = make([][]int32, m.terms), newAccumulator(len(t.Primal))
	for i, k := range t.PrimalTerms {
		m.owned[k] = append(m.owned[k], int32(i))
	}
}

// collect sums the terms of a group into the accumulators, and returns the rest of their
// cut, with its value at t.X.
func (m *Model) collect(t *bundle.Terms, group int) cut {
	c := cut{solved: len(t.Primal) > 0}
	for k := group * m.width; k < min((group+1)*m.width, m.terms); k++ {
		index, slopes := (*split.Terms)(t).Term(k)
		m.slopes.add(1, sparse{index, slopes})
		c.value, c.size = c.value+t.Values[k], c.size+math.Abs(t.Values[k])
		for at, i := range index {
			c.size += math.Abs(slopes[at]) * (math.Abs(t.X[i]) + math.Abs(m.offset[i]))
		}
		for j := 0; c.solved && j < len(m.owned[k]); j++ {
			m.solutions.addAt(m.owned[k][j], t.Primal[m.owned[k][j]])
		}
	}
	return c
}

// offer stores the collected cut, unless the group has it already.
func (m *Model) offer(g *group, c cut) (excess float64) {
	const rounding = 0x1p-50
	known, highest := false, math.Inf(-1)
	for j := range g.cuts {
		old := &g.cuts[j]
		above, size := old.value+old.dot(m.offset)-c.value, old.size+c.size
		if highest = max(highest, above); above > rounding*size {
			excess, old.value = max(excess, above/size), old.value-above
		}
		if above >= -rounding*c.size && !known && m.slopes.equals(old.sparse) {
			if known, old.idle = true, 0; c.solved && !old.solved {
				old.solution, old.solved = m.solutions.take(), true
				m.bytes += entryBytes * len(old.solution.index)
			}
		}
	}
	if m.shortfall -= highest; known {
		m.slopes.reset()
		m.solutions.reset()
		return excess
	}
	c.sparse, c.solution = m.slopes.take(), m.solutions.take()
	c.value -= c.dot(m.offset)
	if len(g.cuts) == 0 {
		c.weight = 1
	}
	m.makeRoom(g, max(cmp.Or(m.Cuts, defaultCuts), 2)-1)
	m.store(g, c)
	return excess
}

// Value returns m(x), which is −Inf while the model is empty.
func (m *Model) Value(x []float64) float64 {
	if m.anchor == nil {
		return math.Inf(-1)
	}
	for i := range x {
		m.offset[i] = x[i] - m.anchor[i]
	}
	sum := kernel.Dot(m.linear, x)
	for _, g := range m.groups {
		highest := math.Inf(-1)
		for j := range g.cuts {
			highest = max(highest, g.cuts[j].value+g.cuts[j].dot(m.offset))
		}
		sum += highest
	}
	return sum
}

// moveAnchor expresses the cuts at x.
func (m *Model) moveAnchor(x []float64) {
	if slices.Equal(x, m.anchor) {
		return
	}
	for i := range x {
		m.offset[i], m.anchor[i] = x[i]-m.anchor[i], x[i]
	}
	for _, g := range m.groups {
		for j := range g.cuts {
			c := &g.cuts[j]
			change := c.dot(m.offset)
			c.value, c.size = c.value+change, max(c.size, math.Abs(change))
		}
	}
}

// solution returns the primal solutions of the cuts under their weights, or nil if one is unknown.
func (m *Model) solution(dst []float64) []float64 {
	dst = kernel.Sized(dst, len(m.solutions.dense))
	clear(dst)
	for _, g := range m.groups {
		for j := range g.cuts {
			if c := &g.cuts[j]; c.weight > 0 && !c.solved {
				return nil
			} else if c.weight > 0 {
				c.solution.addTo(dst, c.weight)
			}
		}
	}
	return dst
}
