package gate

import (
	"math"
	"math/bits"
	"slices"
)

// mirror is the layer of the box. It reflects a point into the box, and hides the
// slopes of fixed variables.
type mirror struct {
	folded   []float64
	mirrored []int // the variables that the latest point had reflected

	// The fixed variables' slopes, for a result: those of the latest record, and of
	// recent ones.
	hidden []float64
	recent map[fingerprint][]float64
	older  map[fingerprint][]float64
}

// fingerprint tells evaluations apart.
type fingerprint struct {
	f float64
	x uint64
}

func (p *Point) fingerprint() fingerprint {
	const odd = 0x9e3779b97f4a7c15
	sum := uint64(0)
	for _, x := range p.X {
		sum = (bits.RotateLeft64(sum, 29) ^ math.Float64bits(x+0)) * odd // Adding 0 takes the sign off −0.
	}
	return fingerprint{p.F, sum}
}

// hiddenNumbers bounds the memory for the slopes of fixed variables.
const hiddenNumbers = 1 << 20

// fold returns x as the source is to see it, and leaves a copy in the scratch vector.
func (g *Gate) fold(x []float64) []float64 {
	if g.mirrored = g.mirrored[:0]; g.config.Box.Contains(x) {
		return x
	}
	g.mirrored = g.config.Box.Fold(g.scratch, g.mirrored)
	g.folded = append(g.folded[:0], g.scratch...)
	return g.folded
}

func (g *Gate) maskFixed(r *Record) {
	box := g.config.Box
	if box == nil || len(box.Fixed) == 0 {
		return
	}
	g.hidden = make([]float64, len(box.Fixed))
	for k, i := range box.Fixed {
		g.hidden[k] = r.Subgradient[i]
	}
	const overhead = 8 // of an entry, in numbers
	if g.recent == nil || len(g.recent)*(len(box.Fixed)+overhead) > hiddenNumbers {
		g.older, g.recent = g.recent, map[fingerprint][]float64{}
	}
	g.recent[r.fingerprint()] = g.hidden
	box.Unfold(r.Subgradient, nil)
	for _, row := range r.Rows {
		box.Unfold(row, nil)
	}
}

// Original turns a method's view of an evaluated point into the source's. The
// subgradient is nil if the slopes of fixed variables are no longer known.
func (g *Gate) Original(p Point) Point {
	if best := g.Answer(); p.F == best.F && slices.Equal(p.X, best.X) {
		return best.Point
	}
	if len(p.Subgradient) != len(p.X) {
		p.Subgradient = nil
	}
	if box := g.config.Box; box != nil {
		p.X, p.Subgradient = slices.Clone(p.X), slices.Clone(p.Subgradient)
		if mirrored := box.Fold(p.X, nil); p.Subgradient != nil {
			box.Unfold(p.Subgradient, mirrored)
			hidden, known := g.recent[p.fingerprint()]
			if !known {
				hidden = g.older[p.fingerprint()]
			}
			p.Subgradient = g.reveal(p.Subgradient, hidden)
		}
	}
	return p
}

// reveal returns the subgradient with the slopes of the fixed variables, or nil without them.
func (g *Gate) reveal(subgradient, hidden []float64) []float64 {
	box := g.config.Box
	if box == nil || len(box.Fixed) == 0 {
		return subgradient
	} else if hidden == nil {
		return nil
	}
	subgradient = slices.Clone(subgradient)
	for k, i := range box.Fixed {
		subgradient[i] = hidden[k]
	}
	return subgradient
}
