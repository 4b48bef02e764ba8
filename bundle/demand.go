package bundle

import (
	"context"
	"math"
)

// Demand tells an oracle how well it needs to answer (de Oliveira and Sagastizábal
// 2014). An oracle that ignores it answers exactly, which is always right.
//
// A coarse answer is a value and a slope whose linearization lies below f, such as a
// subproblem gives when it is stopped early. It is enough wherever its value exceeds
// Target, since that point then cannot be accepted. A coarse answer never becomes the
// centre or the result: if its value is not above Target, the point is asked for
// again, exactly, at the cost of an evaluation.
type Demand struct {
	// Target is the value to beat. It is +Inf where the answer must be exact.
	Target float64
	// Accuracy is the descent expected of the step, and 0 where the answer must be
	// exact. A coarse answer is of use to the method if its error is no larger.
	Accuracy float64
	// Coarse is for the oracle to set, when its answer is not exact.
	Coarse bool
}

type demandKey struct{}

// DemandOf returns the demand in the context that an oracle was given. It is valid
// until the oracle returns. If there is none, it demands an exact answer. A wrapper that
// changes f, as by a factor, changes the demand to match for the oracle inside it.
func DemandOf(ctx context.Context) *Demand {
	return demandOr(ctx, new(Demand))
}

// demandOr is apart so that DemandOf is inlined, and spare stays on the caller's stack.
//
//go:noinline
func demandOr(ctx context.Context, spare *Demand) *Demand {
	if d, _ := ctx.Value(demandKey{}).(*Demand); d != nil {
		return d
	}
	spare.Target = math.Inf(1)
	return spare
}

// WithDemand returns a context that carries the demand, or with nil, none. A wrapper
// passes nil if it cannot work with coarse answers from the oracle inside it.
func WithDemand(ctx context.Context, d *Demand) context.Context {
	return context.WithValue(ctx, demandKey{}, d)
}
