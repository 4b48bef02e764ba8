package gate

import (
	"slices"

	"github.com/bundlekit/bundlekit/internal/primal"
)

// Recalled is an earlier evaluation, with its cut if the run recovers a primal solution.
type Recalled struct {
	Point
	Cut primal.Cut
}

// memory is the layer that keeps the latest exact evaluations, in a ring.
type memory struct {
	most, numbers int // the limits on the evaluations, and on the numbers in them all
	ring          []Recalled
	next          int
}

// Remember makes the gate keep its latest evaluations, within limits on their count and size.
func (g *Gate) Remember(evaluations, numbers int) {
	g.memory.most, g.memory.numbers = evaluations, numbers
}

// Recent returns those evaluations in no order. They are read-only, and valid until the next.
func (g *Gate) Recent() []Recalled { return g.memory.ring }

func (g *Gate) remember(r *Record) {
	k, cut := &g.memory, g.primal.Latest()
	if g.config.Primal == nil {
		cut = nil
	}
	room := min(k.most, k.numbers/(2*len(r.X)+len(cut)))
	if room == 0 || g.demand.Coarse {
		return
	}
	if k.next >= room {
		k.next = 0
	}
	if k.next == len(k.ring) {
		k.ring = append(k.ring, Recalled{})
	}
	k.ring[k.next].Set(&r.Point)
	k.ring[k.next].Cut.Set(cut)
	k.next++
}

// RecentlyConcave reports whether, among the very latest of them, one's linearization lies above another's value.
func (g *Gate) RecentlyConcave() bool {
	const compared = 40
	k := &g.memory
	var latest []*Point
	for back := range min(compared, len(k.ring)) {
		latest = append(latest, &k.ring[(k.next-1-back+len(k.ring))%len(k.ring)].Point)
	}
	return slices.ContainsFunc(latest, func(p *Point) bool {
		return slices.ContainsFunc(latest, func(q *Point) bool { return g.cutsOff(p, q) })
	})
}
