package noise

import (
	"context"
	"math/rand/v2"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// OnDemand is an oracle that is only as accurate as the [bundle.Demand] asks. It
// lowers f by an error uniform in [0, min(Level, Accuracy)] if that leaves it above
// the Target, and is otherwise exact. A method that makes no demand sees no error.
type OnDemand struct {
	Level float64 // the largest error in f
}

// Wrap implements [Model].
func (m OnDemand) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative("OnDemand.Level", m.Level)); err != nil {
		return nil, err
	}
	return &coarsened{oracle, m.Level, run.random()}, nil
}

// Bounds returns the level, for f alone.
func (m OnDemand) Bounds() (Bounds, bool) { return Bounds{Value: m.Level}, true }

type coarsened struct {
	inner bundle.Oracle
	level float64
	rng   *rand.Rand
}

func (c *coarsened) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	f, err := c.inner.Evaluate(ctx, x, g)
	if err != nil || !ieee.Finite(f) {
		return f, err
	}
	demand := bundle.DemandOf(ctx)
	if low := f - min(c.level, demand.Accuracy)*c.rng.Float64(); demand.Target < low && low < f {
		f, demand.Coarse = low, true
	}
	return f, nil
}
