package gate

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// Foreseer is a [Source] that can find the answers at several points at once, and keep
// them until it is asked. They then pass the gate one by one, as if found in turn.
type Foreseer interface {
	Foresee(ctx context.Context, records []*Record)
}

// Parallel reports whether [Gate.Foresee] can be of use. The first evaluation shows whether
// the oracle has state, or terms to occupy the workers. A primal solution is read after its
// own evaluation, and a projection onto rows starts from the one before.
func (g *Gate) Parallel() bool {
	return g.evaluations > 0 && g.failure == nil && g.config.Primal == nil && g.config.Polyhedron == nil && split.Of(g.ctx).Parallel()
}

// Foresee names the points of the next evaluations.
func (g *Gate) Foresee(points [][]float64) {
	if !g.Parallel() {
		return
	}
	points = points[:max(min(len(points), g.Left()-AuditCost), 0)] // The audit may take the last ones.
	if g.parent != nil {
		g.parent.Foresee(points)
		return
	}
	var records []*Record
	for _, x := range points {
		if len(x) == len(g.config.Start) && ieee.AllFinite(x) {
			r := NewRecord(len(x), g.config.Inequalities, g.config.Equalities)
			r.X, r.Subgradient = slices.Clone(x), make([]float64, len(x))
			g.config.Box.Fold(r.X, nil)
			records = append(records, r)
		}
	}
	if source, can := g.source.(Foreseer); can {
		source.Foresee(g.ctx, records)
	}
}

// foreseen is an answer that has not been asked for yet.
type foreseen struct {
	*Record
	err error
}

// Foresee implements [Foreseer]. It begins no point after one that has failed, and lets
// those before it finish, so that the run ends as it would with one worker.
func (o *Oracles) Foresee(ctx context.Context, records []*Record) {
	b := &batch{oracles: o, records: records, answers: make([]foreseen, len(records))}
	b.failed.Store(int64(len(records)))
	// Each fails only with the context, which the gate reports itself.
	_ = split.Each(split.With(bundle.WithDemand(ctx, nil), nil), "point", len(records), split.Of(ctx).Workers, b)
	o.ahead = b.answers
}

type batch struct {
	oracles *Oracles
	records []*Record
	answers []foreseen
	failed  atomic.Int64 // a point that has
}

func (b *batch) Do(ctx context.Context, _, k int) error {
	if r := b.records[k]; int64(k) < b.failed.Load() {
		if b.answers[k] = (foreseen{r, b.oracles.call(ctx, r, slices.Clone(r.X))}); b.answers[k].err != nil {
			b.failed.Store(int64(k))
		}
	}
	return nil
}

// recall completes r with a foreseen answer, if there is one.
func (o *Oracles) recall(r *Record) (found bool, err error) {
	k := slices.IndexFunc(o.ahead, func(a foreseen) bool { return a.Record != nil && slices.Equal(a.X, r.X) })
	if k < 0 {
		return false, nil
	}
	a := o.ahead[k]
	o.ahead, r.F, r.Terms = o.ahead[k+1:], a.F, nil
	copy(r.Subgradient, a.Subgradient)
	r.setConstraints(a.Record)
	return true, a.err
}
