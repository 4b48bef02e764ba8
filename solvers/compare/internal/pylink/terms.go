package pylink

import (
	"context"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// receiveTerms reads the terms of a sum, and returns f and writes g as a [bundle.Sum] of
// them does, so that the run sees each.
func (l *link) receiveTerms(ctx context.Context, x, g []float64) (float64, error) {
	var count [1]float64
	if err := l.receive(count[:]); err != nil {
		return math.NaN(), err
	}
	n, entries := len(x), int(count[0])
	l.numbers = kernel.Sized(l.numbers, n+2*l.Terms+2*entries)
	if err := l.receive(l.numbers); err != nil {
		return math.NaN(), err
	}
	values, ends, index, slopes := l.numbers[n:], l.numbers[n+l.Terms:], l.numbers[n+2*l.Terms:], l.numbers[n+2*l.Terms+entries:]
	return bundle.Sum{Terms: l.Terms, Linear: l.numbers[:n], Term: func(_ context.Context, k int, _ []float64, add func(int, float64)) (float64, error) {
		at := 0
		if k > 0 {
			at = int(ends[k-1])
		}
		for ; at < int(ends[k]); at++ {
			add(int(index[at]), slopes[at])
		}
		return values[k], nil
	}}.Evaluate(ctx, x, g)
}
