package gate

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// keeper is the layer that keeps the best record.
type keeper struct {
	best     kept  // among the usable ones; until there is one, the start
	singular *kept // a better one, whose subgradient is not finite
	last     float64
	ranking  Ranking

	// At large n a copy of each new best point is dear, so it may stay in the method's
	// vectors. As a rule a better one follows before they are written again.
	shareable []float64 // the x of the current evaluation, if it may be shared
	own       Point     // the gate's own vectors, while the best point is shared
}

type kept struct {
	Record
	hidden []float64 // the slopes of the fixed variables
}

// Best returns the best record that a method can go on from. It is read-only.
func (g *Gate) Best() *Record { return &g.best.Record }

// Answer returns the best record of all, as the source gave it.
func (g *Gate) Answer() Record {
	k := &g.best
	if g.singular != nil {
		k = g.singular
	}
	r := k.Record
	r.Subgradient = g.reveal(r.Subgradient, k.hidden)
	return r
}

// Offer takes in the usable record of an earlier evaluation, if it is the best.
func (g *Gate) Offer(r *Record) {
	g.maskFixed(r)
	g.keep(r, true)
}

func (g *Gate) improves(r *Record) bool {
	return !g.best.Exists() || g.ranking.Better(r, &g.best.Record)
}

func (g *Gate) keep(r *Record, usable bool) {
	switch {
	case !g.improves(r):
	case usable || !g.best.Exists():
		g.setBest(r)
		if g.singular != nil && !g.ranking.Better(&g.singular.Record, r) {
			g.singular = nil
		}
	case ieee.Finite(r.F) && ieee.AllFinite(r.C) && (g.singular == nil || g.ranking.Better(r, &g.singular.Record)):
		g.singular = &kept{hidden: g.hidden}
		g.singular.Set(r)
	}
}

func (g *Gate) setBest(r *Record) {
	b := &g.best
	if !b.Exists() {
		b.Subgradient = kernel.NewVector(len(r.X))
	}
	if g.own.X != nil {
		b.Point, g.own = g.own, Point{}
	}
	if sameVector(g.shareable, r.X) {
		g.own, b.Point = b.Point, r.Point
	} else {
		g.pass.Copy(b.X, r.X)
		g.pass.Copy(b.Subgradient, r.Subgradient)
		g.pass.Run()
	}
	b.F, b.hidden = r.F, g.hidden
	b.setConstraints(r)
}

func sameVector(a, b []float64) bool { return len(a) > 0 && len(b) > 0 && &a[0] == &b[0] }

// sharingDim is the least n at which copying each new best point costs enough to avoid.
const sharingDim = 10_000

// EvaluateShared is Evaluate for a method that calls [Gate.Unshare] before it writes to
// either vector again, and before it ends.
func (g *Gate) EvaluateShared(x, subgradient []float64) (float64, error) {
	if len(x) >= sharingDim && g.config.Box == nil {
		g.shareable = x
	}
	f, err := g.Evaluate(x, subgradient)
	g.shareable = nil
	return f, err
}

// Unshare copies the best point if it lies in one of the given vectors, or with none, in any.
func (g *Gate) Unshare(x, subgradient []float64) {
	if shared := g.best.Record; g.own.X != nil && (x == nil || sameVector(shared.X, x) || sameVector(shared.Subgradient, subgradient)) {
		hidden := g.best.hidden
		g.setBest(&shared)
		g.best.hidden = hidden
	}
}

// History is what the evaluations so far show, whatever a method says of them.
type History struct {
	First, Last float64 // the first f, and the method's latest usable one

	ValuesOnly bool // subgradients are ignored
	Flat       bool // every subgradient was zero
	RanAway    bool // both x and f have left the scale of the start far behind
	Singular   bool // the subgradient at the best point is not finite

	// The audit's verdict, and before that whether the run speaks against the subgradients or for them.
	Contradiction, Doubtful, Confirmed bool
}

// History returns what the evaluations so far show.
func (g *Gate) History() History {
	const far = 1e9
	a := &cmp.Or(g.auditor, g).audit
	h := History{
		First: g.first, Last: g.last, ValuesOnly: g.valuesOnly, Flat: a.steepest == 0 && !g.valuesOnly, Singular: g.singular != nil,
		Contradiction: a.contradiction, Doubtful: a.doubtful(), Confirmed: a.confirmed(),
	}
	if g.best.F < -far*math.Abs(g.first) {
		size := 1 + floats.Norm(g.config.Start, 2)
		h.RanAway = floats.Norm(g.best.X, 2) > far*size && g.best.F < -far*(math.Abs(g.first)+g.firstSlope*size) && !g.config.Box.Finite()
	}
	return h
}

// Gain returns how far f has fallen from the start.
func (g *Gate) Gain() float64 { return g.first - g.best.F }
