package firstorder

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	denseSpeed = 4 // entries of a dense cut that cost as much as one of a sparse cut
	// A variable's few entries may be small by chance, so its share counts as at least this.
	leastShare = 0.3
)

// cut is a linearization of f, stored sparse where that is cheaper.
type cut struct {
	index      []int32 // nil if dense
	slope      []float64
	constant   float64
	born, used int // the steps at which it was made, and last projected on
}

// work is the cost of a visit, in entries of a sparse cut.
func (c *cut) work() int {
	const overhead = 2
	if c.index == nil {
		return len(c.slope)/denseSpeed + overhead
	}
	return len(c.slope) + overhead
}

func (c *cut) bytes() float64 {
	const header = 80
	return float64(header + 8*len(c.slope) + 4*len(c.index))
}

func (c *cut) variable(k int) int {
	if c.index == nil {
		return k
	}
	return int(c.index[k])
}

func (c *cut) at(x []float64) float64 {
	if c.index == nil {
		return c.constant + kernel.Dot(c.slope, x)
	}
	value := c.constant
	for k, i := range c.index {
		value += c.slope[k] * x[i]
	}
	return value
}

// cuts is a ring of cuts, with the diagonal metric and the box in which to project on them.
type cuts struct {
	all     []*cut
	current int
	room    float64 // bytes

	diagonal, scaled []float64
	box              *feasible.Box
}

func newCuts(n int, units probe.Units, box *feasible.Box, bytes float64) *cuts {
	s := &cuts{room: bytes, diagonal: kernel.NewVector(n), scaled: kernel.NewVector(n), box: box}
	for i := range s.diagonal {
		s.diagonal[i] = units.Of(i) * units.Of(i)
	}
	return s
}

// add stores the linearization at p, in place of those longest unused if there is no room.
func (s *cuts) add(p *gate.Point, step int) *cut {
	c := &cut{constant: p.F - kernel.Dot(p.Subgradient, p.X), born: step, used: step}
	if entries := floats.Count(func(v float64) bool { return v != 0 }, p.Subgradient); denseSpeed*entries > len(p.X) {
		c.slope = slices.Clone(p.Subgradient)
	} else {
		c.index, c.slope = make([]int32, 0, entries), make([]float64, 0, entries)
		for i, v := range p.Subgradient {
			if v != 0 {
				c.index, c.slope = append(c.index, int32(i)), append(c.slope, v)
			}
		}
	}
	for s.room -= c.bytes(); s.room < 0 && len(s.all) > 0; s.drop() {
		s.current = slices.Index(s.all, slices.MinFunc(s.all, func(a, b *cut) int { return a.used - b.used }))
	}
	s.all = append(s.all, c)
	return c
}

// visit goes on to the next cut. There must be one.
func (s *cuts) visit() *cut {
	s.current = (s.current + 1) % len(s.all)
	return s.all[s.current]
}

// drop forgets the cut last visited.
func (s *cuts) drop() {
	last := len(s.all) - 1
	s.room += s.all[s.current].bytes()
	s.all[s.current], s.all[last] = s.all[last], nil
	s.all = s.all[:last]
}

// lower moves x by the shortest way on which a cut falls by a height, and clips it to the box.
// It returns the multiple of −diagonal·slope that it took, which is 0 if no variable can move.
func (s *cuts) lower(c *cut, x []float64, height float64) float64 {
	square, whole := 0.0, c.index == nil && s.box == nil
	if whole {
		square = kernel.Dot(floats.MulTo(s.scaled, s.diagonal, c.slope), c.slope)
	}
	for k := 0; !whole && k < len(c.slope); k++ {
		if i, v := c.variable(k), c.slope[k]; !s.box.Stops(i, x[i], v, 0) {
			square += v * s.diagonal[i] * v
		}
	}
	t := height / square
	if !ieee.Finite(t) {
		return 0
	} else if whole {
		kernel.Axpy(x, -t, s.scaled)
		return t
	}
	for k, v := range c.slope {
		i := c.variable(k)
		if x[i] -= t * s.diagonal[i] * v; s.box != nil {
			x[i] = min(max(x[i], s.box.Lower[i]), s.box.Upper[i])
		}
	}
	return t
}

// equilibrate takes one step of Ruiz's scaling, within some work: towards the diagonal in which
// every variable has the same mean share of the cuts that it enters.
func (s *cuts) equilibrate(work int) {
	shares, counts := make([]float64, len(s.diagonal)), make([]float64, len(s.diagonal))
	for _, c := range slices.Backward(s.all) {
		if work -= c.work(); work < 0 {
			break
		}
		mean := 0.0
		for k, v := range c.slope {
			mean += v * s.diagonal[c.variable(k)] * v / float64(len(c.slope))
		}
		for k, v := range c.slope {
			if i := c.variable(k); v != 0 && mean > 0 {
				shares[i], counts[i] = shares[i]+v*s.diagonal[i]*v/mean, counts[i]+1
			}
		}
	}
	for i, count := range counts {
		if count > 0 {
			s.diagonal[i] /= max(shares[i]/count, leastShare)
		}
	}
	floats.Scale(1/floats.Max(s.diagonal), s.diagonal) // Its size has no effect, and would drift.
}
